import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from monitor.cli.columns import result_columns
from monitor.cli.output import Format
from monitor.engine.evaluate.fields import FIGURES
from monitor.words import timestamp
from tests.reference import CONFIG, HOURS, READINGS, START

FANS = "[equipment.fan.contours]\nspeed = { nominal = 900, limit = 600 }\n"


def table(hours=HOURS, values=READINGS, asset="pump-1", contour="bearing_temp"):
    times = [timestamp(START + 3600 * hour) for hour in hours]
    return pd.DataFrame({"time": times, "asset": asset, contour: values})


@pytest.fixture
def replay(cli, tmp_path):
    def run(readings, *options, config=CONFIG, events=None):
        (tmp_path / "c.toml").write_text(config, "utf-8")
        readings.to_csv(tmp_path / "r.csv", index=False)
        if events:
            (tmp_path / "e.csv").write_text("time,asset,event\n" + events)
            options += ("--events", tmp_path / "e.csv")
        form = () if "--format" in options else ("--format", "csv")
        return cli("replay", tmp_path / "r.csv", "-c", tmp_path / "c.toml", *options, *form)

    return run


def test_last_gives_a_row_for_the_contour_and_one_for_the_asset(replay):
    contour, asset = replay(table(), "--last").rows()
    assert (contour["time"], contour["readings"]) == ("2024-02-07T12:00:00Z", "10")
    assert float(contour["linear_lower"]) == pytest.approx(561.899, abs=1e-3)
    assert (asset["contour"], asset["value"], asset["ttf"]) == ("", "", contour["ttf"])


def test_last_evaluates_each_asset_at_its_own_last_reading(replay):
    rows = replay(pd.concat([table(HOURS + 5000, asset="b"), table()]), "--last").rows()
    assert {row["time"][:10] for row in rows} == {"2024-02-07", "2024-09-02"}
    assert {row["state"] for row in rows} == {"decaying"}
    assert float(rows[0]["ttf_lower"]) == pytest.approx(float(rows[2]["ttf_lower"]))


def test_layout_and_order_make_no_difference(replay):
    long = table().melt(["time", "asset"], var_name="contour").sample(frac=1, random_state=0)
    assert replay(pd.concat([long, long])).out == replay(table()).out


def test_every_runs_on_round_times_and_ends_where_last_does(replay):
    rows = replay(table(), "--every", "24h").rows()
    times = [row["time"] for row in rows[::2]]
    assert times[:2] == ["2024-01-01T00:00:00Z", "2024-01-02T00:00:00Z"]
    last = pd.DataFrame(replay(table(), "--last").rows())
    figures = FIGURES["contour"]
    for own in (last, ends := pd.DataFrame(rows[-2:])):
        own[figures] = own[figures].apply(pd.to_numeric)
    pd.testing.assert_frame_equal(ends, last, rtol=1e-12)


def test_by_default_a_short_history_is_evaluated_at_each_reading(replay):
    assert [row["readings"] for row in replay(table()).rows()[::2]] == [*map(str, range(1, 11))]


def test_alarms_are_printed_in_place_of_results(replay):
    (change,) = replay(table(), "--alarms", "--format", "json").json()
    assert (change["kind"], change["change"]) == ("forecast", "raised")
    assert change["message"].startswith("pump-1 bearing_temp: ")


def test_csv_has_its_header_even_with_no_rows(replay):
    assert replay(table(values=60), "--alarms").out.startswith("time,equipment,asset,contour,kind,")
    assert replay(table()[:0]).out.strip() == ",".join(result_columns(Format.CSV))


def test_a_reading_at_an_events_own_time_belongs_to_the_life_that_ends(replay):
    events = f"{table().time[6]},pump-1,maintenance\n{table().time[9]},pump-1,failure\n"
    assert replay(table(), "--last", events=events).rows()[0]["readings"] == "3"
    counts = [row["readings"] for row in replay(table(), events=events).rows()[::2]]
    assert counts == [*"1234567", *"123"]


def test_an_event_for_an_unknown_asset_is_named(replay):
    outcome = replay(table(), "--last", events="2024-01-09,pump-l,failure\n")
    assert outcome.rows()[0]["readings"] == "10"
    assert "line 2, is for the unknown asset 'pump-l'. Did you mean 'pump-1'?" in outcome.err


def test_the_equipment_type_follows_from_the_contours(replay):
    both = pd.concat([table(), table(values=880, asset="fan-1", contour="speed")])
    rows = replay(both, "--last", config=CONFIG + FANS).rows()
    assert {(row["equipment"], row["asset"]) for row in rows} == {
        ("pump", "pump-1"),
        ("fan", "fan-1"),
    }


def test_when_it_does_not_an_option_settles_it(replay):
    twins = CONFIG + FANS.replace("speed", "bearing_temp")
    assert "could be of type pump or fan" in replay(table(), config=twins).err
    assert replay(table(), "--equipment", "fan", config=twins).rows()[0]["equipment"] == "fan"


def test_columns_that_are_no_contours_are_named(replay):
    outcome = replay(table(contour="flow"))
    assert (outcome.code, outcome.out) == (2, "")
    assert "The file has flow, and the config bearing_temp" in outcome.err
    assert "left out: flow" in replay(table().assign(flow=1)).err


def test_stamps_of_1970_and_of_the_far_future_are_left_out(replay):
    stray = pd.DataFrame({"time": ["1970-01-01T00:00:07Z", "2199-01-01T00:00:00Z"]})
    outcome = replay(pd.concat([table(), stray.assign(asset="pump-1", bearing_temp=99)]), "--last")
    assert outcome.out == replay(table(), "--last").out
    assert "left out 2 readings" in outcome.err


def test_names_stay_text_in_a_spreadsheet_and_in_the_terminal(replay):
    assert replay(table(asset="=1+1"), "--last").rows()[0]["asset"] == "'=1+1"
    shown = replay(table(asset="[red]a\x1b[2J"), "--last", "--format", "table").out
    assert r"[red]a\x1b[2J" in shown


def test_the_plot_shows_the_limit_and_the_bounds(replay, tmp_path):
    assert replay(table(asset="$x^$"), "--last", "--plot", tmp_path / "p.png").code == 0
    red, _, blue = imread(tmp_path / "p.png")[..., :3].reshape(-1, 3).T
    assert np.sum(red > blue + 0.3) > 500
    assert np.sum(blue > red + 0.08) > 2000


def test_backfill_writes_series_and_alarms(replay, influxdb):
    config = f'[influxdb]\nurl = "{influxdb.url}"\nbucket = "plant"\n{CONFIG}'
    printed = replay(table(), "--backfill", config=config).rows()[::2]
    stored = influxdb.query("SELECT reliability FROM contour", "plant")
    assert [row["reliability"] for row in stored] == pytest.approx(
        [float(row["reliability"]) for row in printed]
    )
    assert [row["kind"] for row in influxdb.query("SELECT * FROM alarm", "plant")] == ["forecast"]


def test_a_real_bearing_is_warned_of_and_the_stopped_rig_is_no_repair(cli, public_data, tmp_path):
    (tmp_path / "c.toml").write_text(
        "[prognosis]\nhorizon = '2d'\n"
        "[equipment.rig.contours]\n'Bearing 1' = { nominal = 0.06, limit = 0.2 }"
    )
    file = public_data / "plant" / "ims-bearing-test-2.csv"
    options = ("-c", tmp_path / "c.toml", "--every", "1h", "--alarms", "--format", "csv")
    changes = cli("replay", file, *options).rows()
    readings = pd.read_csv(file)
    reached = readings["Datetime"][readings["Bearing 1"] >= 0.2].iloc[0]
    warned = next(change["time"] for change in changes if change["kind"] == "forecast")
    assert pd.Timestamp(warned) < pd.to_datetime(reached, format="%Y.%m.%d.%H.%M.%S", utc=True)
    told = {(change["kind"], change["change"]) for change in changes if change["time"] > warned}
    assert [
        (kind, change) for kind, change in told if change == "cleared" or kind == "recovery"
    ] == []


@pytest.mark.parametrize(
    ("name", "cause"), [("nowhere/a.png", "folder that exists"), ("a.jpg", "must end in")]
)
def test_a_plot_that_cannot_be_saved_is_refused_before_the_work(replay, tmp_path, name, cause):
    outcome = replay(table(), "--plot", tmp_path / name)
    assert (outcome.code, outcome.out) == (2, "")
    assert cause in outcome.err


def test_a_plot_does_not_promise_zero_seconds(replay, tmp_path):
    near = table(values=np.linspace(60, 89.99, len(HOURS)) + 0.3 * (np.arange(len(HOURS)) % 2 - 1))
    assert replay(near, "--last", "--plot", tmp_path / "a.svg").code == 0
    assert "decaying, may fail any time" in (tmp_path / "a.svg").read_text("utf-8")


def test_events_given_as_readings_are_refused(replay):
    outcome = replay(table(values="failure", contour="event"))
    assert (outcome.code, outcome.out) == (2, "")
    assert "no column holds numbers" in outcome.err
