"""Life laws fitted to censored lives by maximum likelihood, and ranked."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from monitor.maths.arrays import Floats
from monitor.maths.failures.estimate import (
    CONFIDENCE,
    Band,
    CannotEstimateError,
    Estimate,
    amounts,
    constant_rate,
    probability,
    tail,
)
from monitor.maths.failures.inspections import InspectedLives
from monitor.maths.failures.laws import LAWS, Exponential, Law, SuddenAndWear, Values
from monitor.maths.failures.likelihood import LogLikelihood, Peak, find_edge, find_peak
from monitor.maths.failures.lives import Lives

AnyLives = Lives | InspectedLives

ACCEPTABLE_CORRELATION = 0.95
_AS_GOOD = 2.0  # in AIC
_FEWEST_FOR_TWO_CAUSES = 8
_FEWEST_WORN = 3  # the likelihood has false peaks where "wear" is one or two close failures


@dataclass(frozen=True)
class Fit:
    """A fitted law. Every figure of it comes with its profile-likelihood interval."""

    law: Law
    log_likelihood: float
    correlation: float  # of the probability plot; NaN with fewer than three points
    edge: Law  # the laws on the edge of the confidence region, one to a row

    @property
    def aic(self) -> float:
        return 2 * len(self.law.parameters()) - 2 * self.log_likelihood

    @property
    def acceptable(self) -> bool:
        return self.correlation >= ACCEPTABLE_CORRELATION

    def parameter(self, name: str) -> Estimate:
        return self._band(lambda law: law.parameters()[name]).at(0)

    def mean_life(self) -> Estimate:
        return self._band(lambda law: law.mean_life()).at(0)

    def b_life(self, share: float = 0.1) -> Estimate:
        """The age by which `share` have failed."""
        probability(share, "the share failed")
        return self._band(lambda law: np.maximum(law.quantile(share), 0)).at(0)

    def reliability(self, hours: ArrayLike, *, age: float = 0) -> Band:
        """The chance that a unit of this `age` lasts each of `hours` more."""
        ahead = amounts(hours, "the hours ahead")
        amounts(age, "the age")
        return self._band(lambda law: law.reliability(ahead, age))

    def _band(self, figure: Callable[[Law], Values]) -> Band:
        with np.errstate(all="ignore"):  # a thin record allows absurd laws
            value, around = np.atleast_1d(figure(self.law)), figure(self.edge)
        return Band(value, np.fmin.reduce(around), np.fmax.reduce(around))


@dataclass(frozen=True)
class Ranking:
    fits: tuple[Fit, ...]  # lowest AIC first
    refused: Mapping[str, str]  # why each other law cannot be estimated

    @property
    def best(self) -> Fit | None:
        """The lowest AIC among the acceptable fits, or among all if none is acceptable."""
        return min(self.fits, key=lambda fit: (not fit.acceptable, fit.aic), default=None)

    def b_life(self, share: float = 0.1) -> Estimate:
        """The best law's B life, with an interval that also spans each law that fits about as well.

        The best law's own interval is too narrow, as the same data chose the law.
        """
        if (best := self.best) is None:
            raise CannotEstimateError(self.refused[Exponential.name])
        lives = [fit.b_life(share) for fit in self.fits if fit.aic <= best.aic + _AS_GOOD]
        lower, upper = min(life.lower for life in lives), max(life.upper for life in lives)
        return Estimate(best.b_life(share).value, lower, upper)


def fit_law(lives: AnyLives, kind: type[Law], *, confidence: float = CONFIDENCE) -> Fit:
    """Fit one law, or raise `CannotEstimateError` with the reason.

    >>> from monitor.maths.failures.laws import Weibull
    >>> fit = fit_law(Lives.of([410, 780, 950, 1300, 1500], failed=[1, 1, 1, 1, 0]), Weibull)
    >>> round(fit.law.shape, 2), round(fit.b_life(0.1).value)
    (2.3, 446)
    """
    side = tail(confidence)
    if not lives.failures:
        raise CannotEstimateError("there are no failures")
    if kind is not Exponential:
        lives.require_spread()
    elif isinstance(lives, Lives):
        return _fit_exponential(lives, confidence)
    elif not lives.start.any():
        raise CannotEstimateError("every unit had failed by its first inspection")
    rough = lives if isinstance(lives, Lives) else lives.placed(0.5)  # to start the search from
    if rough.time[0] == 0:
        raise CannotEstimateError("a failure is at time 0")
    pivot = float(np.exp(np.average(np.log(rough.time), weights=rough.failed)))
    height = partial(_height, lives, kind, pivot)
    if kind is Exponential:
        peak = find_peak(height, [np.log([pivot * rough.failures / rough.hours])])
    elif kind is SuddenAndWear:
        peak = _two_cause_peak(height, rough, pivot)
    else:
        peak = find_peak(height, _starts(rough, pivot))
    # Exact for a normal mean. With few failures the usual chi-square gives too narrow a region.
    freedom = lives.failures - len(peak.point) + 1
    deviance = lives.failures * np.log1p(special.stdtrit(freedom, side) ** 2 / freedom)
    with np.errstate(all="ignore"):
        edge = kind.through(pivot, find_edge(height, peak, deviance)[..., None])
    law = kind(*map(float, kind.through(pivot, peak.point).parameters().values()))
    return Fit(law, peak.height, plot_correlation(lives, law), edge)


def rank_laws(lives: AnyLives, *, confidence: float = CONFIDENCE) -> Ranking:
    """Fit every law that the record supports.

    >>> ranking = rank_laws(Lives.of([100, 900], failed=[0, 1]))
    >>> ranking.best.law, ranking.refused["weibull"]
    (Exponential(rate=0.001), 'there is only one failure')
    """
    fits, refused = [], {}
    for kind in LAWS:
        try:
            fits.append(fit_law(lives, kind, confidence=confidence))
        except CannotEstimateError as reason:
            refused[kind.name] = str(reason)
    return Ranking(tuple(sorted(fits, key=lambda fit: fit.aic)), refused)


def plotting_positions(lives: AnyLives) -> tuple[Floats, Floats]:
    """Each failure time, and the share failed half-way up its Kaplan-Meier step.

    For a failure between inspections, it is the later one, and the share failed by then.
    """
    if isinstance(lives, InspectedLives):
        curve = lives.turnbull
        left = curve.surviving + (curve.start == curve.end) * curve.share / 2
        inside = (left > 0) & (curve.end > 0)
        return curve.end[inside], 1 - left[inside]
    shown = (lives.failed > 0) & (lives.time > 0)
    return lives.time[shown], (1 - lives.surviving - lives.steps / 2)[shown]


def _fit_exponential(lives: Lives, confidence: float) -> Fit:
    complete = not lives.censored.any()
    rate = constant_rate(
        lives.failures, lives.hours, confidence=confidence, ends_at_failure=complete
    )
    law, edge = Exponential(rate.value), Exponential(np.array([[rate.lower], [rate.upper]]))
    return Fit(law, float(lives.log_likelihood(law)), plot_correlation(lives, law), edge)


def _starts(lives: Lives, pivot: float) -> list[Floats]:
    """One start for a law with two parameters, from the probability plot."""
    time, share = plotting_positions(lives)
    scores, logs = special.ndtri(share), np.log(time / pivot)
    steepness = scores.std() / logs.std()
    # Survivors far beyond close failures would have no likelihood under so steep a law.
    beyond = lives.time[-1] / pivot - 1
    return [np.array([scores.mean(), min(steepness, 5 / beyond if beyond > 0 else np.inf)])]


def _two_cause_peak(height: LogLikelihood, lives: Lives, pivot: float) -> Peak:
    if lives.failures < _FEWEST_FOR_TWO_CAUSES:
        raise CannotEstimateError(f"it needs {_FEWEST_FOR_TWO_CAUSES} failures or more")
    time, _ = plotting_positions(lives)
    rate = pivot * lives.failures / lives.hours
    reach = lives.time[-1] / pivot
    starts = [
        np.array([(1 - mean) / sd, 1 / sd, share * rate])
        for mean, sd, share in (
            (reach, reach / 3, 0.7),
            (np.quantile(time, 0.7) / pivot, max(time.std() / pivot, reach / 10), 0.2),
        )
    ]
    try:
        peak = find_peak(height, starts)
    except CannotEstimateError:
        raise CannotEstimateError("the record does not show two separate causes") from None
    law = SuddenAndWear.through(pivot, peak.point)
    # At the peak, the failures put down to sudden causes are the rate times the hours.
    if lives.failures - law.rate * lives.hours < _FEWEST_WORN:
        raise CannotEstimateError("too few of the failures look like wear")
    return peak


def _height(lives: AnyLives, kind: type[Law], pivot: float, points: Floats) -> Floats:
    with np.errstate(all="ignore"):
        heights = lives.log_likelihood(kind.through(pivot, points[..., None]))
    return np.where(np.isfinite(heights) & (points[1:] > 0).all(axis=0), heights, -np.inf)


def plot_correlation(lives: AnyLives, law: Law) -> float:
    """How straight the failures lie on the law's paper. NaN with fewer than three points."""
    time, share = plotting_positions(lives)
    if len(time) < 3:
        return np.nan
    with np.errstate(all="ignore"):
        return float(np.corrcoef(*law.paper(time, share))[0, 1])
