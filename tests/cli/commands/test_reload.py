"""`monitor reload`, against a real daemon."""

import pytest

from tests.web.plant import CONFIG, running_plant


@pytest.fixture(scope="module")
def plant(tmp_path_factory):
    with running_plant(tmp_path_factory, web='username = "ann"\npassword = "sécret"') as plant:
        plant.add("P-1", 60, 60)
        yield plant


def test_it_prints_what_changed_and_what_started_again(cli, plant):
    plant.configure(CONFIG.replace("limit = 90", "limit = 90, offset = 1"))
    changed, history = cli("reload", "-c", plant.config_file, "--format", "csv").rows()
    assert changed == {"kind": "changed", "detail": "equipment.pump.contours.bearing_temp.offset"}
    assert history["detail"].startswith("pump bearing_temp on P-1: a change of scale or offset")
    again = cli("reload", "-c", plant.config_file)
    assert (again.code, again.out, again.err) == (0, "", "Reloaded. No key has changed.\n")


@pytest.mark.parametrize(
    ("extra", "advice"),
    [
        ("[stor]", "Did you mean 'store'?"),
        ('[store]\npath = "other"', "store.path: a change here takes a restart"),
    ],
)
def test_a_config_that_is_refused_leaves_the_old_one_running(cli, plant, extra, advice):
    before = plant.runtime
    plant.configure(CONFIG + extra)
    outcome = cli("reload", "-c", plant.config_file)
    assert (outcome.code, plant.runtime) == (2, before)
    assert advice in outcome.err
    assert "stays in force" in outcome.err
