import math
import os
import signal
import time

import pytest

from monitor.daemon import child_process
from monitor.daemon.child_process import ChildFailedError, call_in_child


def call(work, task, timeout=60):
    steps = call_in_child(work, task, timeout)
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def test_more_than_a_pipe_holds_goes_there_and_back():
    assert call(bytes.upper, b"a" * 10**6) == b"A" * 10**6


def test_it_runs_at_the_lowest_priority():
    assert call(os.nice, 0) == 19


@pytest.mark.parametrize(
    ("work", "task", "cause"),
    [
        (math.sqrt, -1, "ValueError"),
        (os._exit, 3, "ended with status 3"),
        (signal.raise_signal, int(signal.SIGKILL), "killed by signal 9"),
    ],
)
def test_a_failure_is_told(work, task, cause):
    with pytest.raises(ChildFailedError, match=cause):
        call(work, task)


def test_a_hang_is_ended():
    with pytest.raises(ChildFailedError, match="took more than"):
        call(time.sleep, 600, timeout=0.2)


def test_giving_up_ends_the_process(monkeypatch):
    children, start = [], child_process.subprocess.Popen

    def noted(*args, **options):
        children.append(start(*args, **options))
        return children[-1]

    monkeypatch.setattr(child_process.subprocess, "Popen", noted)
    steps = call_in_child(time.sleep, 600, 600)
    next(steps)
    steps.close()
    assert [child.returncode for child in children] == [-signal.SIGKILL]
