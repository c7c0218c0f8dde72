from pathlib import Path

import pytest

from monitor.config.load import load_config
from monitor.config.plant import build_plant
from monitor.config.settings import Config
from monitor.errors import InputError
from tests.reference import CONFIG

ROOT = Path(__file__).parents[2]
CONTOUR = "equipment.pump.contours.bearing_temp"


@pytest.fixture
def load(tmp_path):
    def write_and_load(text, encoding="utf-8"):
        file = tmp_path / "plant.toml"
        file.write_bytes(text.encode(encoding))
        return load_config(file)

    return write_and_load


def test_the_shipped_config_loads_and_so_do_its_commented_keys(load, monkeypatch):
    text = (ROOT / "config.toml").read_text("utf-8")
    assert load(text).mqtt is None
    monkeypatch.setenv("MQTT_PASSWORD", "a")
    monkeypatch.setenv("INFLUX_TOKEN", "b")
    keys = [
        line[2:] if line.startswith("# [") or (" = " in line[:14] and line[0] == "#") else line
        for line in text.splitlines()
    ]
    config = load("\n".join(keys))
    assert config.influxdb.token.get_secret_value() == "b"
    assert config.equipment["pump"].running.contour == "load"


def test_every_key_is_in_the_docs():
    def keys(schema):
        yield from schema.get("properties", ())
        for part in schema.get("$defs", {}).values():
            yield from keys(part)

    docs = "".join(page.read_text("utf-8") for page in (ROOT / "docs").glob("*.md"))
    forms = ("`{}`", "{} = ", "[{}", "] {}`", ".{}")
    schema = Config.model_json_schema()
    assert [key for key in keys(schema) if not any(f.format(key) in docs for f in forms)] == []


def test_defaults(load, tmp_path):
    config = load("[equipment.fan.contours]\nspeed = { nominal = 90, limit = [0, 120] }")
    (fan,) = build_plant(config).equipment.values()
    assert [side.tolerance for side in fan.contours[0].sides] == pytest.approx([30, 110])
    assert (fan.required_reliability, fan.horizon, fan.critical_horizon) == (0.95, 2592e3, 259.2e3)
    assert config.store.path == tmp_path / "state"


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_file_saved_on_windows_loads(load, encoding):
    assert load(CONFIG.replace("\n", "\r\n"), encoding) == load(CONFIG)


@pytest.mark.parametrize(
    ("old", "new", "place", "fix"),
    [
        ("tolerance", "tolerence", f"{CONTOUR}.tolerence", "Did you mean 'tolerance'?"),
        ("topic", "topik", "equipment.pump.topik", "Did you mean 'topic'?"),
        ("[equipment.pump]", "[prognossis]\n[equipment.pump]", "prognossis", "'prognosis'?"),
        ("= 80", "= 95", CONTOUR, "move the tolerance"),
        ("= 80", "= 61", f"{CONTOUR}.tolerance", "move the tolerance beyond 61.5"),
        ("= 90", "= 60", CONTOUR, "move the limit"),
        ("= 90", "= [70, 90]", CONTOUR, "either side of nominal"),
        ("= 90", "= [30, 90]", CONTOUR, "one tolerance for each limit"),
        ("= 60", '= "60"', f"{CONTOUR}.nominal", "without quotes"),
        ("= 60", "= nan", f"{CONTOUR}.nominal", "finite"),
        ("limit = 90", "", CONTOUR, "add limit"),
        ("= 1.0", '= "1%"', CONTOUR, "add range"),
        ("= 1.0", "= -1", f"{CONTOUR}.accuracy", "above 0"),
        ("= 1.0", "= 1\nrange = [0, 85]", CONTOUR, "widen range"),
        ("= 60", "= 0\ndecay = 'multiplicative'", CONTOUR, "above 0"),
        ("= 0.95", "= 95", "equipment.pump.required_reliability", "less than 1"),
        ("= 0.95", "= 0.9\nhorizon = 30", "equipment.pump.horizon", '"30d"'),
        ("= 0.95", "= 0.9\nhorizon = 30.5", "equipment.pump.horizon", '"30d"'),
        ("= 0.95", "= 0.9\nhorizon = '30 dais'", "equipment.pump.horizon", "not a duration"),
        ("= 0.95", "= 0.9\nconditions = ['load']", "equipment.pump", "contours.load = {}"),
        ("= 0.95", "= 0.9\ncounter = 'bearing_tmp'", "equipment.pump", "'bearing_temp'?"),
        ("= 1.0", "= 1\n[assets.p7.contours.bearing_tmp]", "assets.p7.contours", "'bearing_temp'?"),
        ("= 1.0", "= 1\n[assets.p7.contours.bearing_temp]\nlimit = 75", "assets.p7", "move the"),
        ("= 1.0", "= 1\n[assets.p7]\nequipment = 'pomp'", "assets.p7.equipment", "'pump'?"),
        ("= 1.0", "= 1\n[[notify]]\nwebhok = 'x'", "notify[1].webhok", "'webhook'?"),
        ("= 1.0", "= 1\n[alarms]\ntimezone = 'Europe/Berln'", "alarms.timezone", "Europe/Berlin"),
        ('"°C"', '"${NOT_SET}"', f"{CONTOUR}.unit", "NOT_SET is not set"),
        ('"°C"', "°C", "not valid TOML", "line 7"),
    ],
)
def test_a_mistake_names_the_file_the_key_and_the_fix(load, old, new, place, fix):
    with pytest.raises(InputError) as mistake:
        load(CONFIG.replace(old, new))
    assert f"plant.toml: {place}" in str(mistake.value)
    assert fix in str(mistake.value)


def test_all_mistakes_are_told_at_once(load):
    with pytest.raises(InputError) as mistakes:
        load(CONFIG.replace("unit", "unt").replace("topic", "topik"))
    assert len(str(mistakes.value).splitlines()) == 2


def test_secrets_come_from_a_file_and_stay_out_of_messages(load, tmp_path):
    (tmp_path / "secret").write_text("hunter2\n")
    login = "[mqtt]\nusername = 'me'\npassword = '${file:secret}'\n"
    config = load(login + CONFIG)
    assert config.mqtt.password.get_secret_value() == "hunter2"
    assert "hunter2" not in repr(config)
    with pytest.raises(InputError) as mistake:
        load(login.replace("password", "pasword") + CONFIG)
    assert "hunter2" not in str(mistake.value)


def test_a_missing_file_says_how_to_get_one(tmp_path):
    with pytest.raises(InputError, match="monitor discover"):
        load_config(tmp_path / "none.toml")


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("limit = 7,1\n", "decimal point"),
        ("limit =\n", "Give the key a value"),
        ("limit = 90 °C\n", "takes no unit"),
        ("horizon = 30d\n", "needs quotes"),
        ("limit = 1\nlimit = 2\n", "only once"),
        ("time,asset,value\n", "does not look like a config"),
        ("", "monitor discover"),
    ],
)
def test_a_slip_in_the_syntax_gets_its_own_advice(tmp_path, text, advice):
    (file := tmp_path / "c.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=advice):
        load_config(file)
