from itertools import count

import pytest

from monitor.web.logins.limit import MOST_BUCKETS, LoginAttempt, LoginLimit

_guesses = map(str, count())


def guess(name="ann", address="A", **options):
    return LoginAttempt(name, next(_guesses), address, **options)


def let_through(limit, attempts, now=0.0):
    return sum(not limit.wait(a, now) and bool(limit.count(a, now)) for a in attempts)


@pytest.mark.parametrize(
    ("attempt", "at_once", "then_every"),
    [
        (lambda n: guess(), 5, 60),
        (lambda n: guess(name=str(n)), 20, 15),
        (lambda n: guess(address=str(n)), 30, 10),
        (lambda n: guess(address=str(n), known_browser=True), 5, 60),
        (lambda n: LoginAttempt("ann", "old", "A"), 5, 60),
    ],
    ids=["one name", "many names", "many addresses", "known browsers", "repeats"],
)
def test_the_allowances_of_the_manual(attempt, at_once, then_every):
    limit = LoginLimit()
    assert let_through(limit, map(attempt, range(100))) == at_once
    assert limit.wait(attempt(100), 1) == then_every - 1
    assert let_through(limit, map(attempt, range(100, 200)), then_every) == 1
    assert let_through(limit, map(attempt, range(200, 300)), 86400) == at_once


@pytest.mark.parametrize(
    ("guesser", "spared"),
    [
        (lambda n: guess(), [guess(address="B"), guess(name="bob")]),
        (lambda n: guess(name=str(n % 7)), [guess(name="0", address="B")]),
        (lambda n: guess(address=str(n)), [guess(name="bob"), guess(known_browser=True)]),
        (lambda n: LoginAttempt("ann", "old", "A"), [guess()]),
    ],
    ids=["one name", "many names", "many addresses", "repeats"],
)
def test_an_hour_of_guessing_never_holds_back_the_others(guesser, spared):
    limit = LoginLimit()
    for now in range(3600):
        let_through(limit, [guesser(now)], now)
        assert not any(limit.wait(attempt, now) for attempt in spared)
    assert limit.wait(guesser(3600), 3599)


def test_a_right_password_neither_counts_nor_forgives():
    limit = LoginLimit()
    let_through(limit, [guess() for _ in range(4)])
    for _ in range(10):
        limit.take_back(limit.count(LoginAttempt("ann", "right", "A"), 0))
    assert let_through(limit, [guess() for _ in range(4)]) == 1


def test_memory_is_bounded():
    limit = LoginLimit()
    let_through(limit, (guess(str(n), str(n)) for n in range(MOST_BUCKETS // 3)))
    assert len(limit) == MOST_BUCKETS
