"""Tests of whether a unit's failure rate differs from its fleet's, in level or in shape.

The curves and the weighted risk follow Farhadzade, Muradaliev, Farzaliev and Nazirova (2009).
Chance is simulated at each record's own size, so a small unit does not look different for that.
"""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np
from scipy import optimize, special

from monitor.errors import InputError
from monitor.maths.arrays import Floats, ratio
from monitor.maths.failures.estimate import (
    CONFIDENCE,
    SIGNIFICANCE,
    CannotEstimateError,
    Estimate,
    constant_rate,
    probability,
    tail,
)
from monitor.maths.failures.periods import Periods

GAP_THAT_MATTERS = 0.15
POWER = 0.8
_DRAWS = 3999
_TIE = 1e-12


class Verdict(StrEnum):
    DIFFERS = "differs"
    SAME = "does not differ"
    UNKNOWN = "not enough data"


@dataclass(frozen=True)
class Level:
    unit: Estimate  # failures per operating hour
    fleet: Estimate
    ratio: Estimate
    p_value: float


@dataclass(frozen=True)
class Shape:
    """Two accumulated rate curves, and how far their largest gap can be trusted."""

    curve: Floats
    reference: Floats
    gap: float
    alpha: float  # how often chance gives a gap this large
    beta: float  # how often a real difference like this one gives a smaller gap
    chance_gap: float  # the mean gap if the difference is chance (m1)
    real_gap: float  # and if it is real (m2)
    threshold: float  # the gap at which the weighted risk is least
    threshold_alpha: float
    threshold_beta: float
    risk: float
    power: float  # against the gap that matters
    verdict: Verdict


def compare_levels(unit: Periods, fleet: Periods, *, confidence: float = CONFIDENCE) -> Level:
    """Both rates and their ratio, with the exact test given the total of failures.

    >>> level = compare_levels(Periods.of([9], [1000]), Periods.of([30], [10_000]))
    >>> round(level.ratio.value, 1), round(level.p_value, 3)
    (3.0, 0.014)
    """
    unit.require_hours("the unit")
    fleet.require_hours("the fleet")
    own, others = unit.failures.sum(), fleet.failures.sum()
    odds = unit.hours.sum() / fleet.hours.sum()
    return Level(
        constant_rate(own, unit.hours.sum(), confidence=confidence),
        constant_rate(others, fleet.hours.sum(), confidence=confidence),
        Estimate(*(_odds(own, others, confidence) / odds).tolist()),
        _two_sided(own, others, odds / (1 + odds)),
    )


def compare_matched_levels(
    unit: Periods, fleet: Periods, *, confidence: float = CONFIDENCE
) -> Level:
    """As `compare_levels`, for a rate that moves: each period is compared only with its match.

    A period that either record sat out is left out.
    The unit's count is a sum of binomials, and is taken as one binomial with the same mean. Its
    tails are no lighter, by Hoeffding's theorem, so the test and interval err on the safe side.

    >>> unit, fleet = Periods.of([1, 90], [100, 900]), Periods.of([9, 10], [900, 100])
    >>> round(compare_levels(unit, fleet).ratio.value, 1)
    4.8
    >>> round(compare_matched_levels(unit, fleet).ratio.value, 1)
    1.0
    """
    shared = (unit.hours > 0) & (fleet.hours > 0)
    if not shared.any():
        raise CannotEstimateError("the unit and the fleet have no period with hours in common")
    unit, fleet = unit[shared], fleet[shared]
    if not (both := unit.failures + fleet.failures).any():
        return compare_levels(unit, fleet, confidence=confidence)
    log_odds = np.log(unit.hours / fleet.hours)

    def share(log_ratio: float) -> float:
        """Of the failures, that the unit is expected to have."""
        return float(both @ special.expit(log_odds + log_ratio) / both.sum())

    def ratio_at(odds: float) -> float:
        if not 0 < odds < np.inf:
            return odds
        # The mean of the periods' shares lies between the least and the greatest.
        ends = np.log(odds) - log_odds.max() - 1, np.log(odds) - log_odds.min() + 1
        return float(
            np.exp(optimize.brentq(lambda log: special.logit(share(log)) - np.log(odds), *ends))
        )

    own, others = unit.failures.sum(), fleet.failures.sum()
    level = compare_levels(unit, fleet, confidence=confidence)
    return Level(
        level.unit,
        level.fleet,
        Estimate(*map(ratio_at, _odds(own, others, confidence).tolist())),
        _two_sided(own, others, share(0)),
    )


def _odds(own: float, others: float, confidence: float) -> Floats:
    """The odds that a failure is the unit's, and their exact (Clopper-Pearson) bounds."""
    side = tail(confidence)
    lower = special.betaincinv(own, others + 1, side) if own else 0.0
    upper = special.betaincinv(own + 1, others, 1 - side) if others else 1.0
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.divide([own, lower, upper], [others, 1 - lower, 1 - upper])


def _two_sided(own: float, others: float, share: float) -> float:
    tails = (excess_p_value(own, others, share), excess_p_value(others, own, 1 - share))
    return float(min(1, 2 * np.min(tails)))


def excess_p_value(own: Floats | float, others: Floats | float, share: Floats | float) -> Floats:
    """The chance of `own` failures or more, for a unit like the rest with this `share` of hours."""
    return np.where(np.asarray(own) > 0, special.betainc(own, others + 1, share), 1.0)


def matched_excess(failures: Floats, hours: Floats) -> tuple[Floats, Floats]:
    """The failures that each machine's hours would give, and the chance of its own or more.

    A row is a machine and a column a period. Only periods that it shares with another count, and a
    machine that has none gets NaN.

    >>> failures, hours = np.array([[3.0, 9], [0, 0]]), np.array([[50.0, 50], [50, 0]])
    >>> [part.tolist() for part in matched_excess(failures, hours)]
    [[1.5, 1.5], [0.125, 1.0]]
    """
    failures = failures * (hours > 0)
    shared = (hours > 0) & (np.count_nonzero(hours, axis=0) > 1)
    total, own = shared @ failures.sum(axis=0), (failures * shared).sum(axis=1)
    due = (shared * hours) @ ratio(failures.sum(axis=0), hours.sum(axis=0), 0.0)
    due[~shared.any(axis=1)] = np.nan
    return due, np.where(np.isnan(due), np.nan, excess_p_value(own, total - own, ratio(due, total)))


def chi_square_p_value(record: Periods) -> float:
    """Pearson's test that the rate is the same in every period."""
    _require_shape(record, "the record")
    used = record[record.hours > 0]
    expected = used.hours * used.failures.sum() / used.hours.sum()
    return float(special.chdtrc(len(used) - 1, ((used.failures - expected) ** 2 / expected).sum()))


def compare_shapes(
    unit: Periods,
    fleet: Periods | None = None,
    *,
    matters: float = GAP_THAT_MATTERS,
    smooth: bool = False,
    seed: int = 0,
) -> Shape:
    """Compare how the rate moves over the periods with the fleet's, or with a constant rate.

    `matters` is the gap that the test must have the power to find before it says "does not differ".
    `smooth` sums the rates of overlapping pairs. A period that either record sat out is left out.

    >>> shape = compare_shapes(Periods.of([1, 0, 2, 9, 12], [1000] * 5))
    >>> round(shape.gap, 3), str(shape.verdict)
    (0.475, 'differs')
    """
    probability(2 * matters, "twice the gap that matters")
    if fleet is not None and len(fleet) != len(unit):
        raise InputError("the unit and the fleet must have the same periods")
    used = (unit.hours > 0) & (True if fleet is None else fleet.hours > 0)
    unit, fleet = unit[used], None if fleet is None else fleet[used]
    _require_shape(unit, "the record" if fleet is None else "the unit", smooth)
    if fleet is not None:
        _require_shape(fleet, "the fleet", smooth)
    curve = _curve(unit.failures, unit.hours, smooth)
    flat = np.ones(len(unit))
    reference = _curve(*((flat, flat) if fleet is None else (fleet.failures, fleet.hours)), smooth)

    def simulated(record: Periods, rate: Floats, stream: int) -> Floats:
        expected = rate * record.hours
        random = np.random.default_rng([seed, stream])  # the same numbers under each hypothesis
        drawn = random.multinomial(int(record.failures.sum()), expected / expected.sum(), _DRAWS)
        return _curve(drawn.astype(np.float64), record.hours, smooth)

    def gaps(rate: Floats, against: Floats) -> Floats:
        return np.sort(np.abs(simulated(unit, rate, 0) - against).max(axis=1))

    # The fleet's curve is an estimate too. Taken as exact, a small fleet would raise false alarms.
    common = flat if fleet is None else _common_rate(unit, fleet)
    by_chance = reference if fleet is None else simulated(fleet, common, 1)
    as_found = reference if fleet is None else simulated(fleet, fleet.rate, 1)
    changed = [gaps(rate, by_chance) for rate in _changed_rates(common, matters)]
    return _judge(curve, reference, gaps(common, by_chance), gaps(unit.rate, as_found), changed)


def _judge(
    curve: Floats, reference: Floats, chance: Floats, real: Floats, changed: list[Floats]
) -> Shape:
    def alpha(gap: Floats) -> Floats:
        return np.asarray(1 - np.searchsorted(chance, gap - _TIE) / (_DRAWS + 1))

    def beta(gap: Floats) -> Floats:
        return np.asarray(np.searchsorted(real, gap - _TIE) / _DRAWS)

    gap = np.abs(curve - reference).max()
    means, thresholds = np.array([chance.mean(), real.mean()]), np.union1d(chance, real)
    risks = means @ [beta(thresholds), alpha(thresholds)] / (means.sum() or 1)
    best = thresholds[risks.argmin()]
    power = min((float(np.mean(alpha(each) < SIGNIFICANCE)) for each in changed), default=0.0)
    undecided = Verdict.SAME if power >= POWER else Verdict.UNKNOWN
    return Shape(
        curve=curve,
        reference=reference,
        gap=float(gap),
        alpha=float(alpha(gap)),
        beta=float(beta(gap)),
        chance_gap=float(means[0]),
        real_gap=float(means[1]),
        threshold=float(best),
        threshold_alpha=float(alpha(best)),
        threshold_beta=float(beta(best)),
        risk=float(risks.min()),
        power=power,
        verdict=Verdict.DIFFERS if alpha(gap) < SIGNIFICANCE else undecided,
    )


def _require_shape(record: Periods, whose: str, smooth: bool = False) -> None:
    if np.count_nonzero(record.hours) < 2 + smooth:
        raise CannotEstimateError(f"it takes {2 + smooth} periods or more with operating hours")
    if not record.failures[record.hours > 0].any():
        raise CannotEstimateError(f"{whose} has no failures")


def _curve(failures: Floats, hours: Floats, smooth: bool) -> Floats:
    rate = failures / hours
    total = np.cumsum(rate[..., 1:] + rate[..., :-1] if smooth else rate, axis=-1)
    return total / total[..., -1:]


def _common_rate(unit: Periods, fleet: Periods) -> Floats:
    """The shape that both records share, if they differ only in level."""
    hours = sum(each.hours * each.failures.sum() / each.hours.sum() for each in (unit, fleet))
    return np.asarray((unit.failures + fleet.failures) / hours)


def _changed_rates(rate: Floats, gap: float) -> list[Floats]:
    """`rate` with a step up, and with a step down, that opens `gap` at the middle of its curve."""
    curve = np.cumsum(rate) / rate.sum()
    middle = int(np.abs(curve - 0.5).argmin())
    early, share = np.arange(len(rate)) <= middle, curve[middle]
    return [
        rate * np.where(early, moved / share, (1 - moved) / (1 - share))
        for moved in (share - gap, share + gap)
        if 0 < moved < 1 and 0 < share < 1 - _TIE
    ]
