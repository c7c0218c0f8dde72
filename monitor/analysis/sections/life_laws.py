"""The life laws of a fleet: their ranking, the B10 life and reliability from an age."""

import math
from collections.abc import Sequence

import numpy as np

from monitor.analysis.output.answer import Answer, percent, with_interval
from monitor.maths.failures.estimate import FARTHEST_LIFE, CannotEstimateError, Estimate
from monitor.maths.failures.fitting import AnyLives, Fit, Ranking, fit_law, rank_laws
from monitor.maths.failures.inspections import InspectedLives
from monitor.maths.failures.laws import Exponential, Weibull
from monitor.maths.failures.lives import Lives
from monitor.words import counted, in_hours, rounded

_UNITS = {"rate": "1/h", "scale": "h", "mean": "h", "sd": "h", "median": "h"}


def add_laws(
    answer: Answer, lives: AnyLives, law: str | None, longest: float, confidence: float
) -> Fit:
    """Rank the laws, and give the one to quote: `law`, or else the best."""
    fitted = _without_instant_failures(answer, lives)
    if law != Exponential.name:
        fitted.require_spread()
    ranking = rank_laws(fitted, confidence=confidence)
    fit = _conclude(answer, ranking, law, longest, confidence)
    _law_tables(answer, ranking, longest)
    return fit


def _without_instant_failures(answer: Answer, lives: AnyLives) -> AnyLives:
    latest = lives if isinstance(lives, Lives) else lives.placed(1)
    instant = int(latest.failed[latest.time == 0].sum())
    if not instant:
        return lives
    if not latest.hours:
        raise CannotEstimateError("there are no operating hours")
    answer.notes.append(f"The laws leave out {counted(instant, 'failure')} at time 0.")
    if isinstance(lives, Lives):
        return Lives(lives.time[1:], lives.failed[1:], lives.censored[1:])
    return InspectedLives(lives.start[1:], lives.end[1:], lives.count[1:])


def supported(answer: Answer, life: Estimate, longest: float) -> Estimate:
    """A life without the parts that lie too far past the `longest` on record."""
    reach = FARTHEST_LIFE * longest
    times = f"{FARTHEST_LIFE} times the longest"
    note = f"Lives and bounds past {in_hours(reach)} ({times}) are left out."
    if max(vars(life).values()) > reach and note not in answer.notes:
        answer.notes.append(note)
    value, lower = (part if part <= reach else math.nan for part in (life.value, life.lower))
    return Estimate(value, lower, life.upper if life.upper <= reach else math.inf)


def add_constant_rate(answer: Answer, lives: AnyLives, confidence: float, *, say: bool) -> None:
    if isinstance(lives, Lives):
        answer.constant_rate(lives.failures, lives.hours, confidence, say=say)
        return
    hours = Estimate(*(lives.placed(share).hours for share in (0.5, 0, 1)))
    answer.figure("failures", lives.failures)
    answer.figure("operating_hours", hours, "h, with failures half-way between inspections")
    with answer.attempt("The mean time between failures", aside=True):
        fitted = _without_instant_failures(Answer(""), lives)
        between = fit_law(fitted, Exponential, confidence=confidence).mean_life()
        answer.figure("mtbf", between, "h, at a constant rate")
        if say:
            answer.sentences.append(
                "At a constant (exponential) rate, the mean time between failures is "
                f"{with_interval(between, 'h', confidence)}."
            )


def _conclude(
    answer: Answer, ranking: Ranking, law: str | None, longest: float, confidence: float
) -> Fit:
    fits = {fit.law.name: fit for fit in ranking.fits}
    fit = ranking.best if law is None else fits.get(law)
    if fit is None:
        raise CannotEstimateError(ranking.refused[law or Weibull.name])
    b10 = supported(answer, ranking.b_life() if law is None else fit.b_life(), longest)
    mean = supported(answer, fit.mean_life(), longest)
    if law is not None:
        opening = f"By the {law} law,"
    elif fit.acceptable:
        opening = f"The {fit.law.name} law fits best:"
    else:
        opening = f"No law is shown to fit well; by the nearest, the {fit.law.name},"
    tenth, average = "the B10 life is withheld", "withheld"
    if math.isfinite(b10.value):
        tenth = f"a tenth fail by {with_interval(b10, 'h', confidence)}"
    if math.isfinite(mean.value):
        average = in_hours(mean.value)
    answer.sentences.append(f"{opening} {tenth}, and the mean life is {average}.")
    if not math.isfinite(b10.value + mean.value):
        share = float(f"{1 - fit.law.reliability(longest):.2g}")
        answer.sentences.append(
            f"The record ends at {in_hours(longest)}, when some {percent(share)} have failed, and "
            f"cannot support a life over {FARTHEST_LIFE} times as long."
        )
    if Weibull.name in fits:
        shape = fits[Weibull.name].parameter("shape")
        effect = "grows with age" if shape.lower > 1 else "is not shown to change with age"
        effect = "falls with age, or the units differ" if shape.upper < 1 else effect
        answer.sentences.append(f"The risk {effect} (Weibull shape {rounded(shape.value)}).")
    answer.figure("law", fit.law.name, fit.law.formula)
    answer.figure("b10_life", b10, "h")
    answer.figure("mean_life", mean, "h")
    if law is None:
        answer.notes.append("The B10 interval spans every law that fits about as well as the best.")
    return fit


def _law_tables(answer: Answer, ranking: Ranking, longest: float) -> None:
    for rank, fit in enumerate(ranking.fits, 1):
        closer = sum(other.correlation > fit.correlation for other in ranking.fits)
        answer.row(
            "laws",
            law=fit.law.name,
            aic=fit.aic,
            aic_rank=rank,
            correlation=fit.correlation,
            correlation_rank=closer + 1 if np.isfinite(fit.correlation) else None,
            acceptable=fit.acceptable,
            b10_hours=supported(answer, fit.b_life(), longest),
            mean_life_hours=supported(answer, fit.mean_life(), longest).value,
        )
        for name in fit.law.parameters():
            found, unit = fit.parameter(name), _UNITS.get(name, "")
            answer.row(
                "parameters",
                law=fit.law.name,
                parameter=name,
                **vars(supported(answer, found, longest) if unit == "h" else found),
                unit=unit,
                formula=fit.law.formula,
            )
    answer.notes += [
        f"The {name} law cannot be estimated: {reason}." for name, reason in ranking.refused.items()
    ]


def add_reliability(
    answer: Answer, fit: Fit, age: float, ahead: Sequence[float], longest: float
) -> None:
    median = fit.b_life(0.5).value
    median = median if median <= FARTHEST_LIFE * longest else longest
    hours = ahead or [float(f"{median * share:.1g}") for share in (0.03, 0.1, 0.3, 1)]
    band = fit.reliability(hours, age=age)
    for place, more in enumerate(hours):
        answer.row("reliability", age_hours=age, hours_ahead=more, reliability=band.at(place))
    if (age or ahead) and np.isfinite(band.value[0]):
        unit = f"A unit aged {in_hours(age)}" if age else "A new unit"
        answer.sentences.append(
            f"{unit} lasts the next {in_hours(hours[0])} "
            f"with probability {rounded(band.value[0], 4)}."
        )
