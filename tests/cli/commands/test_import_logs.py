import pytest

CONFIG = """
[equipment.pump]
topic = "pumps/{asset}/{contour}"
contours.temp = { nominal = 60, tolerance = 80, limit = 90 }

[equipment.fan]
topic = "fans/{asset}/{contour}"
contours.shake = { nominal = 1, tolerance = 4, limit = 6 }
"""
LOG = "time,asset,event\n2024-01-11,a,failure\n2024-01-31,b,failure\n2024-02-10,a,failure\n"


@pytest.fixture
def config(tmp_path):
    (tmp_path / "config.toml").write_text(CONFIG)
    return tmp_path / "config.toml"


@pytest.fixture
def load(cli, config):
    def run(text, *flags):
        log = config.with_name("log.csv")
        log.write_text(text)
        return cli("import", log, "-c", config, "--format", "json", *flags)

    return run


def test_a_log_is_imported_once_and_analysed_from_the_store(cli, config, load):
    flags = ("--equipment", "pump", "--since", "2024-01-01")
    assert load(LOG, *flags).json() == [{"events": 3, "added": 3, "already_stored": 0, "assets": 2}]
    assert load(LOG, *flags).json()[0]["added"] == 0
    for command in ("life", "renewal", "flow", "norm"):
        pump, fan = cli("analyze", command, "-c", config, "--format", "json").json()["results"]
        figures = {name: row["value"] for name, row in pump["figures"].items()}
        assert (figures["failures"], figures["operating_hours"]) == pytest.approx((3, 1920))
        assert "cannot be estimated" in fan["conclusion"]
    assert "norm of 0.95 over 720 h" in pump["conclusion"]
    for command in ("trend", "rates"):
        assert cli("analyze", command, "-c", config, "--asset", "a").out.startswith("a: ")


@pytest.mark.parametrize(
    ("text", "flags", "said"),
    [
        (LOG, (), "line 2: the equipment type of 'a' is not known"),
        (LOG, ("--equipment", "pumps"), "Did you mean 'pump'?"),
        (
            LOG + "2099-01-01,a,failure\n",
            ("--equipment", "pump"),
            "line 5: 2099-01-01T00:00:00Z is in the future",
        ),
        (LOG, ("--equipment", "pump", "--since", "2024-01-20"), "before --since"),
        (
            "time,asset,event,contour\n2024-01-01,a,failure,tmp\n",
            ("--equipment", "pump"),
            "no contour 'tmp'",
        ),
    ],
)
def test_a_log_with_a_mistake_stores_nothing(load, text, flags, said):
    outcome = load(text, *flags)
    assert outcome.code == 2
    assert said in outcome.err
    assert load(LOG, "--equipment", "pump").json()[0]["added"] == 3
