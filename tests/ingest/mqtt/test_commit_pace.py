"""The pace against a model of a broker, on a virtual clock."""

import numpy as np
import pytest

from monitor.ingest.mqtt.commit_pace import CommitPace

COMMIT = 0.002  # seconds, until the broker has the acknowledgements


def deliver(published, window):
    """The time of each commit, and each message's wait from being published to being committed."""
    pace, now, done, commits, waits = CommitPace(), 0.0, 0, [], []
    while done < len(published):
        held, until = done, np.inf
        while held < min(done + window, len(published)) and published[held] <= max(until, now):
            now = max(now, published[held])
            held = min(np.searchsorted(published, now, side="right"), done + window)
            until = pace.wait_until(now, held - done)
        now = max(now, until)
        pace.committing(now)
        commits.append(now)
        waits.extend(now - published[done:held])
        now, done = now + COMMIT, held
    return np.array(commits), np.array(waits)


def at_random(rate, seconds=60):
    return np.sort(np.random.default_rng(0).uniform(0, seconds, rate * seconds))


@pytest.mark.parametrize(
    ("rate", "window", "commits_a_second"),
    [(200, 2000, 4), (200, 20, 10), (200, 5, 40), (1000, 20, 50), (15, 20, 4)],
)
def test_a_stream_takes_few_commits_and_no_reading_waits_long(rate, window, commits_a_second):
    commits, waits = deliver(at_random(rate), window)
    assert (commits > 10).sum() / 50 <= 1.1 * commits_a_second
    assert waits.max() <= 0.25 + COMMIT


@pytest.mark.parametrize("window", [1, 5, 20, 32, 100])
def test_a_backlog_is_not_throttled(window):
    commits, _ = deliver(np.zeros(5000 * window), window)
    assert commits[-1] < 1.03 * 5000 * COMMIT


def test_occasional_messages_do_not_wait():
    _, waits = deliver(np.repeat(np.arange(0.0, 100, 10), 10) + np.arange(100) / 1000, 20)
    assert waits.max() <= COMMIT
