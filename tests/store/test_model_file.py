import io
import json
import zipfile
from dataclasses import replace

import numpy as np
import pytest

from monitor.errors import InputError, MonitorError
from monitor.maths.baseline.fit import Baselines
from monitor.maths.baseline.terms import Terms
from monitor.maths.fleet.model import Learned
from monitor.maths.fleet.training import train
from monitor.maths.fleet.trust import Trust
from monitor.maths.prognosis.onset import OnsetLaw
from monitor.store.model_file import load_model, save_model
from tests.maths.fleet import fleets

RUNS = fleets.simulate(np.random.default_rng(0), 6)


@pytest.fixture(scope="module")
def learned():
    terms = Terms.parse(["load"])
    baselines = Baselines.stated(terms, {"load^2": 0.5}, {"load": 2})
    fleet = replace(train(fleets.lives(RUNS)).model, trust=Trust.BOTH)
    onset = OnsetLaw(np.array([5.0, 9.0]), np.array([True, False]), 9.0, 0.5)
    return Learned("pump/é", terms, ("0",), baselines, fleet, onset=onset, axis="calendar hours")


@pytest.fixture
def path(tmp_path, learned):
    save_model(tmp_path / "fleet.model", {"pump/é": learned, "fan": Learned("fan")})
    return tmp_path / "fleet.model"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def test_a_model_comes_back_as_it_was(path, learned):
    models = load_model(path)
    loaded = models["pump/é"]
    assert models["fan"] == Learned("fan")
    assert (loaded.terms, loaded.baseline_contours) == (learned.terms, ("0",))
    np.testing.assert_equal(loaded.baselines.named(), learned.baselines.named())
    np.testing.assert_equal(vars(loaded.onset), vars(learned.onset))
    assert (loaded.axis, loaded.fleet.trust) == ("calendar hours", Trust.BOTH)
    before, after = (fleets.predict(one.fleet, RUNS, 0.7)[0] for one in (learned, loaded))
    np.testing.assert_allclose(after.life.quantiles, before.life.quantiles, rtol=1e-9)
    assert [file.name for file in path.parent.iterdir()] == ["fleet.model"]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: b"time,asset\n",
        lambda data: data[: len(data) // 2],
        lambda data: data[:20_000] + bytes(50) + data[20_050:],
    ],
)
def test_a_damaged_file_is_refused(path, damage):
    path.write_bytes(damage(path.read_bytes()))
    with pytest.raises(InputError, match=r"fleet\.model: this is not a model file, or it is dam"):
        load_model(path)


@pytest.mark.parametrize("array", [np.ones(3), np.array([print], dtype=object)])
@pytest.mark.parametrize("name", ["fleet.weights", "onset.lengths"])
def test_arrays_that_do_not_fit_and_pickles_are_refused(path, array, name):
    np.save(content := io.BytesIO(), array)
    rewrite(path, f"0.{name}.npy", lambda _: content.getvalue())
    with pytest.raises(InputError, match="damaged"):
        load_model(path)


def test_a_newer_format_is_refused(path):
    rewrite(path, "index.json", lambda text: json.dumps(json.loads(text) | {"version": 3}))
    with pytest.raises(InputError, match=r"has format 3.*Upgrade"):
        load_model(path)


def test_a_missing_file_or_folder_is_named(tmp_path):
    with pytest.raises(InputError, match="cannot be read: No such file"):
        load_model(tmp_path / "absent")
    with pytest.raises(MonitorError, match="cannot be written: No such file"):
        save_model(tmp_path / "absent" / "model", {})


def test_the_format_changes_only_with_its_version(path):
    def names(entry):
        return [
            x for key, item in entry.items() for x in (names(item) if type(item) is dict else [key])
        ]

    with zipfile.ZipFile(path) as archive:
        index = json.loads(archive.read("index.json"))
    assert (index["version"], " ".join(names(index["equipment"][0]))) == (
        2,
        "name conditions terms baseline_contours bases assets "
        "fitted count level centre coefficient kept root explained spread reach low high "
        "lengths failed running weight axis "
        "contours centre loadings new worn centre gain landmarks whitening "
        "centre gain landmarks whitening coefficients weights spans size errors allowance "
        "low high farthest youngest log_lives healthy_rise final_outlook trust",
    )
