"""The limit on failed logins. It has no clock, and knows nothing of which names exist."""

from collections import OrderedDict
from dataclasses import dataclass
from typing import NamedTuple

MOST_BUCKETS = 10_000  # past it, the one that has been idle longest is forgotten


@dataclass(frozen=True)
class LoginAttempt:
    """The name and the secret are digests, since either may be a password, and of any length."""

    name: str
    secret: str
    address: str
    known_browser: bool = False  # it has logged in under this name before


class LeakyBucket(NamedTuple):
    key: tuple[str, ...]
    holds: int  # failures
    leaks_every: float  # seconds


class LoginLimit:
    def __init__(self) -> None:
        self._empty_at: OrderedDict[LeakyBucket, float] = OrderedDict()

    def __len__(self) -> int:
        return len(self._empty_at)

    def wait(self, attempt: LoginAttempt, now: float) -> float:
        """The seconds until the attempt may be made, or 0."""
        waits = (
            self._empty_at.get(bucket, now) - now - (bucket.holds - 1) * bucket.leaks_every
            for bucket in _buckets(attempt)
        )
        return max(0.0, *waits)

    def count(self, attempt: LoginAttempt, now: float) -> list[LeakyBucket]:
        """Count it as failed, and say in which buckets."""
        buckets = _buckets(attempt)
        # A repeat is no new guess, so a program with an old password holds back only itself.
        if buckets[0] in self._empty_at:
            del buckets[1:]
        for bucket in buckets:
            self._empty_at[bucket] = max(self._empty_at.pop(bucket, now), now) + bucket.leaks_every
        while len(self._empty_at) > MOST_BUCKETS:
            self._empty_at.popitem(last=False)
        return buckets

    def take_back(self, counted: list[LeakyBucket]) -> None:
        """Undo one count. Earlier failures stand, since they may be someone else's."""
        for bucket in counted:
            if bucket in self._empty_at:
                self._empty_at[bucket] -= bucket.leaks_every


def _buckets(attempt: LoginAttempt) -> list[LeakyBucket]:
    """The wider ones leak faster.

    So guesses at one name never fill the bucket of an address that others share, nor guesses
    from one address that of a name.
    """
    name, address = attempt.name, attempt.address
    repeats = LeakyBucket(("repeats", name, attempt.secret, address), 5, 60.0)
    if attempt.known_browser:
        return [repeats, LeakyBucket(("browsers", name), 5, 60.0)]
    return [
        repeats,
        LeakyBucket(("name at address", name, address), 5, 60.0),
        LeakyBucket(("address", address), 20, 15.0),
        LeakyBucket(("name", name), 30, 10.0),
    ]
