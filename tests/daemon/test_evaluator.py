import numpy as np
import pytest

from monitor.engine import engine
from monitor.engine.state import block
from monitor.errors import MonitorError
from tests.daemon.bench import changes, check, hourly, steady

POISON = 66.6


@pytest.fixture
def poisoned(monkeypatch):
    """The assessment of any batch of assets fails if one of them has read POISON."""
    assess = engine.assess

    def failing(job):
        if (job.extract.samples.value == POISON).any():
            raise np.linalg.LinAlgError("singular matrix")
        return assess(job)

    monkeypatch.setattr(engine, "assess", failing)
    monkeypatch.setattr(block, "CONTOURS", 4)
    return monkeypatch


@pytest.mark.parametrize("prompt", [False, True])
def test_one_assets_numerical_trouble_stops_no_other(bench, poisoned, prompt):
    for asset in "ABCDEF":
        bench.feed(asset, hourly(22), [*steady(20), *([POISON] * 2 if asset == "B" else [95, 96])])
    for _ in range(3):
        bench.runtime.evaluator.due() if prompt else bench.evaluate()
    assert sorted(changes(bench.store)) == [(asset, "raised") for asset in "ACDEF"]
    found = check(bench.runtime, "engine")
    assert (found.ok, found.detail) == (
        False,
        "B cannot be evaluated (LinAlgError: singular matrix)",
    )

    poisoned.undo()
    assert bench.counts()["B"] == 22
    assert check(bench.runtime, "engine").ok


def test_an_evaluation_fails_if_no_asset_can_be_evaluated(bench, poisoned):
    bench.feed("A", hourly(2), [POISON] * 2)
    with pytest.raises(MonitorError, match="A cannot be evaluated"):
        bench.evaluate()


def test_a_failure_in_the_report_loses_no_alarm(bench, monkeypatch):
    bench.feed("A", hourly(22), [*steady(20), 95, 96])
    with monkeypatch.context() as patch:
        patch.setattr(engine, "result_rows", lambda *_: 1 / 0)
        bench.runtime.evaluator.due()
    bench.evaluate()
    assert changes(bench.store) == [("A", "raised")]
