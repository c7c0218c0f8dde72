"""What the factors do to life: by Cox's model, whether that model holds, and by Weibull's."""

import math

import numpy as np

from monitor.analysis.inputs.life_table import LifeRows
from monitor.analysis.output.answer import Answer, p_is, with_interval
from monitor.maths.failures.accelerated import WeibullFit, fit_weibull
from monitor.maths.failures.cox import CoxFit, fit_cox
from monitor.maths.failures.estimate import SIGNIFICANCE, CannotEstimateError, Estimate, holm
from monitor.maths.failures.fitting import ACCEPTABLE_CORRELATION
from monitor.maths.failures.regression import Effect

_READABLE = 0.05  # the least change in hazard that three figures show well


def add_cox(answer: Answer, rows: LifeRows, confidence: float) -> CoxFit | None:
    fit = None
    with answer.attempt("The Cox regression"):
        if (rows.start < rows.time).any():
            raise CannotEstimateError("it needs the time of each failure, not inspections")
        fit = fit_cox(rows.time, rows.failed, rows.factors, confidence=confidence)
    if fit is None:
        return None
    adjusted = holm(np.array([effect.p_value for effect in fit.effects]))
    for effect, p_value in zip(fit.effects, adjusted, strict=True):
        answer.row("cox", **vars(effect))
        if p_value < SIGNIFICANCE:
            answer.sentences.append(_in_words(effect, confidence))
    if adjusted.min() >= SIGNIFICANCE:
        answer.sentences.append("No factor is shown to change the hazard.")
    answer.notes.append("In the tables, a hazard ratio is for one unit more of its factor.")
    return fit


def _in_words(effect: Effect, confidence: float) -> str:
    """A ratio that would round to 1, as that of one start more, is given for 10 or 100 more."""
    more = 10 ** max(math.ceil(math.log10(_READABLE / abs(effect.coefficient))), 0)
    ratio = Estimate(*(part**more for part in vars(effect.hazard_ratio).values()))
    each = f" for each {more:,} more" if more > 1 else ""
    return f"The hazard ratio of '{effect.factor}' is {with_interval(ratio, '', confidence)}{each}."


def add_proportionality(answer: Answer, fit: CoxFit) -> None:
    with answer.attempt("The test of proportional hazards", aside=True):
        test = fit.proportionality()
        for name, drift, p_value in zip(fit.design.names, test.drift, test.p_values, strict=True):
            answer.row("proportionality", factor=name, drift=drift, p_value=p_value)
        answer.figure("proportionality_p_value", test.p_value, "Grambsch-Therneau, all factors")
        if test.p_value >= SIGNIFICANCE:
            answer.sentences.append(
                f"The record is consistent with proportional hazards ({p_is(test.p_value)})."
            )
            return
        worst = int(test.p_values.argmin())
        answer.sentences.append(
            f"The hazards are not proportional ({p_is(test.p_value)}): the ratio of "
            f"'{fit.design.names[worst]}' {'rises' if test.drift[worst] > 0 else 'falls'} with "
            "age. So a ratio is only an average, and figures at given values may mislead."
        )


def add_weibull(
    answer: Answer, rows: LifeRows, confidence: float, *, aside: bool
) -> WeibullFit | None:
    fit = None
    with answer.attempt("The Weibull regression", aside=aside):
        fit = fit_weibull(
            rows.time, rows.failed, rows.factors, after=rows.start, confidence=confidence
        )
    if fit is None:
        return None
    for acceleration in fit.accelerations:
        answer.row("accelerated_life", **vars(acceleration))
    answer.figure("baseline_shape", fit.shape, "Weibull, with the factors allowed for")
    answer.figure("baseline_mu", fit.mu, "ln h, with every factor at 0")
    answer.figure("baseline_correlation", fit.correlation, "of its probability plot")
    answer.notes += [
        "The accelerated life is ln T = mu - b'z + e, so a positive b shortens life: one unit more "
        "of a factor multiplies every B life by its life_ratio.",
        "A factor is taken as fixed for a whole life. A count that grows with age, such as starts "
        "so far, will seem to lengthen life: give it as a rate.",
    ]
    if fit.correlation < ACCEPTABLE_CORRELATION:
        (answer.notes if aside else answer.sentences).append(
            f"The Weibull baseline fits poorly (correlation {fit.correlation:.3f})."
        )
    return fit
