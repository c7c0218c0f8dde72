import time

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from monitor.engine.readings import Event, EventKind
from monitor.store.closed_lives import stored_lives
from monitor.store.database import Store
from monitor.store.events import add_events
from monitor.store.model_file import load_model
from tests.cli.commands.pump_history import CONFIG, Folder, event, fleet, life, times
from tests.servers import daemon
from tests.servers.waiting import wait_until

ON_LOAD = 'conditions = ["load"]'


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.fixture
def learn(cli, folder):
    def run(*history, flags=("--format", "json"), **options):
        return cli("learn", *folder.arguments(*history, **options), "-o", folder.model, *flags)

    return run


@pytest.fixture
def forecast(cli, folder):
    """The asset's row at its last reading, with the model."""

    def run(readings, **options):
        arguments = folder.arguments([readings], **options)
        outcome = cli("replay", *arguments, "--last", "--model", folder.model, "--format", "json")
        return outcome.json()[-1] | {"notes": outcome.err}

    return run


def test_a_model_learned_under_load_swings_bounds_a_new_pumps_life(learn, forecast):
    readings, events = fleet(swing=0.2)
    readings += [life("running", 300, share=0.5, swing=0.2)]
    found = learn(readings, events, keys=ON_LOAD).json()
    (fleet_row,) = found["fleet"]
    assert [fleet_row[key] for key in ("failures", "censored", "contours")] == [8, 1, "temperature"]
    assert fleet_row["held"] >= 0.95

    row = forecast(life("new", 310, share=0.7, swing=0.2), keys=ON_LOAD)
    assert 60 < row["ttf_lower"] < 94 < row["ttf_upper"]
    assert row["ttf"] == pytest.approx(94, rel=0.1)


def test_a_baseline_needs_no_events_and_agrees_with_statsmodels(learn, folder):
    readings = life("pump-1", 10**6, share=3e-4, swing=0.2)
    outcome = learn([readings], keys=ON_LOAD)
    found, expected = outcome.json(), smf.ols("temperature ~ load + I(load**2)", readings).fit()
    assert [term["coefficient"] for term in found["terms"]] == pytest.approx(list(expected.params))
    assert found["baselines"][0]["f"] == pytest.approx(expected.fvalue)
    assert found["baselines"][0]["favours"] == "neither"
    (valid,) = found["valid_ranges"]
    assert (valid["low"], valid["high"]) == pytest.approx((14, 86), abs=1)
    assert "needs 5 assets that have failed" in outcome.err
    assert load_model(folder.model)["pump"].fleet is None


def test_a_gas_turbines_baseline_agrees_with_statsmodels(cli, public_data, tmp_path):
    path, config = public_data / "plant" / "gt_2011.csv", tmp_path / "config.toml"
    config.write_text(
        '[equipment.turbine]\ntopic = "t/{asset}"\nconditions = ["TEY", "AT"]\n'
        'terms = ["TEY", "AT"]\ncontours = { TEY = {}, AT = {}, CDP = {} }'
    )
    flags = ("--row-interval", "1h", "-o", tmp_path / "model", "--format", "json")
    found = cli("learn", path, "-c", config, *flags).json()
    expected = smf.ols("CDP ~ TEY + AT", pd.read_csv(path)).fit()
    assert [term["coefficient"] for term in found["terms"]] == pytest.approx(list(expected.params))
    assert found["baselines"][0]["r_squared"] == pytest.approx(expected.rsquared)


@pytest.mark.parametrize(("flags", "count"), [((), 101 + 60), (("--healthy", "1d"), 25 + 25)])
def test_only_the_healthy_part_of_each_life_goes_into_a_baseline(learn, flags, count):
    readings = [life("pump", 300), life("pump", 300, start=400, share=0.2)]
    outcome = learn(readings, [event("pump", 300)], ON_LOAD, flags=(*flags, "--format", "json"))
    assert outcome.json()["baselines"][0]["readings"] == count


def test_lives_are_measured_in_running_hours(learn, forecast):
    def with_a_stop(readings, hours):
        stop = pd.DataFrame({"asset": readings["asset"][0], "load": [0] * hours, "temperature": 20})
        whole = pd.concat([readings[:100], stop, readings[100:]])
        return whole.assign(time=times(np.arange(len(whole))))

    keys = 'running = { contour = "load", above = 5, settle = "0s" }'
    readings = [with_a_stop(one, 1 + 150 * (n % 3)) for n, one in enumerate(fleet()[0])]
    events = [event(one["asset"].iloc[0], len(one)) for one in readings]
    assert learn(readings, events, keys).code == 0
    row = forecast(with_a_stop(life("new", 310, share=0.7), 500), keys=keys)
    assert row["operating_ttf"] == pytest.approx(94, rel=0.1)


def test_repeated_failures_of_one_contour_are_lives_of_their_own(learn, forecast):
    readings, events = fleet(6)
    readings += [life(f"pump-{n}", 260 + n, start=400) for n in range(6)]
    events += [event(f"pump-{n}", 660 + n) for n in range(6)]
    events = [one | {"contour": "temperature"} for one in events]
    assert learn(readings, events).json()["fleet"][0]["failures"] == 12
    assert forecast(life("new", 310, share=0.7))["ttf"] == pytest.approx(94, rel=0.1)


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        (CONFIG.replace("temperature =", "heat ="), "other contours (temperature)"),
        (CONFIG.replace("limit = 90", "limit = 90, offset = 1"), "scale"),
        (CONFIG.replace("%s", f"{ON_LOAD}%s"), "other conditions"),
    ],
)
def test_a_model_for_another_config_is_set_aside(learn, forecast, config, cause):
    assert learn(*fleet(5)).code == 0
    readings = life("new", 310, share=0.7)
    row = forecast(readings.assign(heat=readings["temperature"]), config=config)
    assert cause in row["notes"]
    assert row["ttf_lower"] > 0


def test_too_few_failures_leave_the_old_model_alone(learn, folder):
    readings, events = fleet(5)
    assert learn(readings, events).code == 0
    old = folder.model.read_bytes()
    events[0]["event"], events[1]["asset"] = "maintenance", "pomp-1"
    outcome = learn(readings, events)
    assert outcome.code != 0
    assert "the history has 3 such assets" in outcome.err
    assert "unknown asset 'pomp-1'" in outcome.err
    assert folder.model.read_bytes() == old


def flat(asset, hours, start=0):
    return life(asset, 10**7, share=(hours + 1.5) / 10**7, start=start)


def at_constant_rate(failures, hours):
    return hours * (0.95 ** (-1 / (failures + 0.5)) - 1)


def test_sisters_that_never_failed_lengthen_a_young_pumps_bound(learn, forecast):
    outcome = learn([flat(f"pump-{n}", 100) for n in range(5)])
    assert "taken to have run without a failure" in outcome.err
    row = forecast(flat("new", 100))
    # It may itself be one of the five, so its own hours are not added.
    assert row["ttf_lower"] == pytest.approx(at_constant_rate(0, 500))
    assert row["failure_chance"] == pytest.approx(1 - (1 + 72 / 500) ** -0.5, rel=0.05)
    assert "only because the fleet's history is" in row["reason"]


def test_the_failure_log_counts_lives_that_have_no_readings(learn, forecast):
    log = [event("retired", hour) for hour in (-40_000, -25_000, -10_000)]
    log += [event("pump", -19_000, "maintenance"), event("pump", -1_000)]
    outcome = learn([flat("pump", 500)], log)
    assert "these count as pump by the log: retired" in outcome.err
    (law,) = outcome.json()["onset"]
    assert (law["lives"], law["failed"], law["usage"]) == (4, 3, 49_500)
    assert forecast(flat("new", 500))["ttf_lower"] == pytest.approx(730.8, abs=0.1)


def test_the_time_of_a_repair_is_no_part_of_a_watched_life(learn):
    found = learn([flat("pump", 100), flat("pump", 50, start=400)], [event("pump", 100)]).json()
    assert found["onset"][0]["usage"] == 150


def test_a_log_of_wear_out_bounds_a_young_pump_longer_than_an_old_one(learn, forecast):
    ends = np.cumsum(1000 * np.random.default_rng(0).weibull(4, 20))
    (law,) = learn([flat("pump", 10)], [event("old", -end) for end in ends]).json()["onset"]
    assert law["law"] == "Weibull"
    young, old = (forecast(flat("new", hours))["ttf_lower"] for hours in (50, 900))
    assert young > 200 > 30 > old


def test_lives_measured_on_another_axis_are_set_aside(learn, forecast):
    assert learn([flat("pump", 5000)]).code == 0
    row = forecast(flat("new", 100), keys='running = { contour = "load", settle = "0s" }')
    assert "measured in calendar hours" in row["notes"]
    assert row["ttf_lower"] < 11


@pytest.mark.parametrize("power", [1, 3, 300], ids=["steady", "accelerating", "sudden"])
def test_learning_leaves_no_looser_a_bound_than_going_alone(cli, learn, folder, power):
    lengths = np.random.default_rng(0).lognormal(5.5, 0.6, 24).astype(int).tolist()
    past = [life(f"pump-{n}", length, power=power) for n, length in enumerate(lengths[:12])]
    assert learn(past, [event(f"pump-{n}", lengths[n]) for n in range(12)]).code == 0
    cases = [(length, share) for length in lengths[12:] for share in (0.5, 0.6, 0.7, 0.8, 0.9)]
    seen = [life(f"new-{n:02}", x, share=s, power=power) for n, (x, s) in enumerate(cases)]
    left = [length - len(one) + 1 for (length, _), one in zip(cases, seen, strict=True)]

    def shares(*flags):
        rows = cli("replay", *folder.arguments(seen), "--last", *flags, "--format", "json").json()
        return np.array([row["ttf_lower"] for row in rows if not row["contour"]]) / left

    alone, learned = shares(), shares("--model", folder.model)
    assert np.mean(learned <= 1) >= 0.9
    assert np.median(learned) >= 0.95 * np.median(alone)


def test_missing_and_constant_conditions_are_named(learn):
    readings = life("pump", 300)
    missing = learn([readings.drop(columns="load")], keys=ON_LOAD)
    assert not missing.json()["baselines"]
    assert (
        "no baseline for temperature: it has 0 healthy readings at which all of load" in missing.err
    )
    constant = learn([readings.assign(load=50)], keys=ON_LOAD)
    assert "the term load is left out where it is constant" in constant.err


def test_the_table_and_the_csv_hold_the_figures(learn):
    table = learn(*fleet(5), ON_LOAD, flags=()).out
    for words in ("williams_kloot_t", "load^2", "5 failed and 0 censored", "The lower bound held"):
        assert words in table
    rows = learn(*fleet(5), ON_LOAD, flags=("--format", "csv")).rows()
    assert [row["value"] for row in rows if row["figure"] == "failures"] == ["5"]


def test_bad_arguments_are_refused_before_the_work(cli, folder):
    arguments = folder.arguments(*fleet(1))
    assert "overwrite an input" in cli("learn", *arguments, "-o", arguments[0]).err
    assert "folder that exists" in cli("learn", *arguments, "-o", folder.path / "no" / "m").err
    assert "need a file of readings" in cli("learn", *arguments[1:]).err
    assert "no store here yet" in cli("learn", *arguments[1:3], "-o", folder.model).err


def test_a_running_daemons_store_teaches_a_model(cli, plant, tmp_path):
    running, began = plant(), time.time() - 400 * 3600
    ends = {f"pump-{n}": 30 + 4 * n for n in range(7)}
    for asset, length in ends.items():
        age = np.arange(length)
        heat = 60 + 28 * (age / length) ** 2
        running.feed(daemon.readings(asset, "bearing_temp", began + 3600 * age, heat))
    del ends["pump-6"]
    with Store.existing(tmp_path / "state") as store:
        add_events(store, [Event(began + 3600 * h, a, EventKind.FAILURE) for a, h in ends.items()])
        wait_until(lambda: len(list(stored_lives(store, "pump"))) == 6, 60)
    flags = ("-c", running.config_file, "-o", tmp_path / "fleet.model", "--format", "json")
    (found,) = cli("learn", *flags).json()["fleet"]
    assert (found["failures"], found["censored"]) == (6, 1)
    assert found["held"] >= 0.95


def test_a_cluster_gives_the_same_results(cli, learn, folder):
    distributed = pytest.importorskip("distributed")

    def results(keys):
        history = folder.arguments(*fleet(5), config=CONFIG + keys)
        learned = cli("learn", *history, "-o", folder.model, "--format", "json")
        flags = ("--model", folder.model, "--every", "2d", "--format", "json")
        tested = cli("backtest", *history, *flags)
        assert "no cluster" not in learned.err + tested.err
        return learned.json()["fleet"][0], tested.json()[0]

    with distributed.LocalCluster(
        1, host="127.0.0.1", protocol="tcp", processes=False, dashboard_address=None
    ) as cluster:
        remote = results(f'[cluster]\nscheduler = "{cluster.scheduler_address}"')
        assert cluster.scheduler.n_tasks > 7
    for there, here in zip(remote, results(""), strict=True):
        assert there == pytest.approx(here)


def test_a_load_swing_hides_a_slow_decay_until_it_is_corrected(cli, learn, folder):
    def readings(length):
        steady = life("pump", length, share=720 / length, power=1)
        load = 50 + 30 * np.sin(2 * np.pi * np.arange(len(steady)) / 500)
        return steady.assign(load=load, temperature=steady["temperature"] + 0.25 * (load - 50))

    def state(keys, *flags):
        history = folder.arguments([readings(2000)], keys=keys)
        rows = cli("replay", *history, "--last", *flags, "--format", "json").json()
        return rows[-1]["state"], rows[-1]["ttf"]

    assert learn([readings(720_000)], keys=ON_LOAD).code == 0
    assert state("")[0] == "stable"
    assert state(ON_LOAD, "--model", folder.model) == ("decaying", pytest.approx(1280, rel=0.15))
