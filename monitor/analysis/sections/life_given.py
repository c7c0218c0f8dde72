"""Reliability and B lives at given values of the factors, by Cox's baseline and by Weibull's."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from monitor.analysis.inputs.given import Given
from monitor.analysis.output.answer import MOST_CURVES, Answer, Curve, Plot, with_interval
from monitor.analysis.sections.life_laws import supported
from monitor.maths.failures.accelerated import WeibullFit
from monitor.maths.failures.cox import CoxFit
from monitor.maths.failures.estimate import Estimate
from monitor.maths.failures.fitting import ACCEPTABLE_CORRELATION
from monitor.words import in_hours

_PERCENTS = (1, 10, 50, 90)
_STEPS = 10  # of the table of reliability, at most, when no times are asked for
_UNKNOWN = Estimate(math.nan, math.nan, math.nan)


@dataclass(frozen=True)
class Regressions:
    """The two regressions of one record. One that cannot be estimated is None."""

    weibull: WeibullFit | None
    cox: CoxFit | None
    longest: float  # life on record

    @property
    def fits(self) -> dict[str, WeibullFit | CoxFit]:
        """Those that exist. The first is the one to quote: the Weibull, unless it fits poorly."""
        both = [("weibull", self.weibull), ("cox", self.cox)]
        poor = self.weibull and self.weibull.correlation < ACCEPTABLE_CORRELATION
        return {name: fit for name, fit in (reversed(both) if poor else both) if fit}


def add_given(
    answer: Answer,
    asked: Sequence[Given],
    regressions: Regressions,
    age: float,
    ahead: Sequence[float],
    confidence: float,
) -> None:
    """Answer each `--given`, at the start of the conclusion."""
    if not (asked and regressions.fits):
        return
    (name, fit), longest = next(iter(regressions.fits.items())), regressions.longest
    hours, said = ahead or _round_hours(longest - age if age < longest else longest), []
    for given in asked:
        lives = _add_lives(answer, given, regressions)
        chance = _add_reliability(answer, given, regressions, age, hours)[name]
        parts = [
            _life_in_words(who, lives[percent][name], longest, confidence)
            for who, percent in (("a tenth", 10), ("half", 50))
        ]
        if (age or ahead) and math.isfinite(chance.lower):
            unit = f"a unit aged {in_hours(age)}" if age else "a new unit"
            parts.append(
                f"{unit} lasts the next {in_hours(hours[0])} with probability "
                f"{with_interval(chance, '', confidence)}"
            )
        said.append(f"Given {given.label}, by the {name.title()} baseline: {'; '.join(parts)}.")
        if given.outside or fit.design.is_remote(given.setting):
            why = ", ".join(given.outside) or "no life has such a combination of values"
            said.append(f"That lies outside the record ({why}), so it rests on the model alone.")
        if given.assumed:
            answer.notes.append(f"Given {given.label}: {'; '.join(given.assumed)}.")
    answer.sentences[:0] = [*said, "For the record as a whole:"]
    if age:
        answer.notes.append("B lives count from new, whatever --age is.")
    if age + max(hours) > longest:
        answer.notes.append(
            f"The record ends at {in_hours(longest)}. Past that, the Cox baseline says nothing, "
            "and the Weibull figures rest on the law alone."
        )
    _draw(answer, asked, regressions)


def _round_hours(span: float) -> list[float]:
    """Even steps of 1, 2 or 5 times a power of ten, up to `span`."""
    power = 10.0 ** math.floor(math.log10(span / _STEPS))
    step = next(each * power for each in (1, 2, 5, 10) if each * power * _STEPS >= span)
    return [step * count for count in range(1, int(span / step) + 1)]


def _add_lives(
    answer: Answer, given: Given, regressions: Regressions
) -> dict[int, dict[str, Estimate]]:
    """Tabulate the B lives, and give them by percent failed and baseline."""
    found, unreached = {}, "An empty Cox life or bound is never reached within the record."
    for percent in _PERCENTS:
        weibull = cox = _UNKNOWN
        if regressions.weibull:
            life = regressions.weibull.b_life(given.setting, percent / 100)
            weibull = supported(answer, life, regressions.longest)
        if regressions.cox:
            cox = regressions.cox.b_life(given.setting, percent / 100)
        if math.isinf(cox.upper) and unreached not in answer.notes:
            answer.notes.append(unreached)
        answer.row(
            "given_lives",
            given=given.label,
            percent_failed=percent,
            weibull_hours=weibull,
            cox_hours=cox,
        )
        found[percent] = {"weibull": weibull, "cox": cox}
    return found


def _add_reliability(
    answer: Answer, given: Given, regressions: Regressions, age: float, hours: Sequence[float]
) -> dict[str, Estimate]:
    """Tabulate reliability, and give that over the first of `hours` by baseline."""
    rows = [{"weibull": _UNKNOWN, "cox": _UNKNOWN} for _ in hours]
    for name, fit in regressions.fits.items():
        band = fit.reliability(given.setting, hours, age=age)
        for place, row in enumerate(rows):
            row[name] = band.at(place)
    for more, row in zip(hours, rows, strict=True):
        answer.row("given_reliability", given=given.label, age_hours=age, hours_ahead=more, **row)
    return rows[0]


def _life_in_words(who: str, life: Estimate, longest: float, confidence: float) -> str:
    if not math.isfinite(life.value):
        return f"the record does not reach the age by which {who} fail"
    beyond = ", which is past the longest life on record" if life.value > longest else ""
    return f"{who} fail by {with_interval(life, 'h', confidence)}{beyond}"


def _draw(answer: Answer, asked: Sequence[Given], regressions: Regressions) -> None:
    ages = np.linspace(0, regressions.longest, 400)
    for name, fit in regressions.fits.items():
        curves = [
            Curve(given.label, ages, fit.reliability(given.setting, ages))
            for given in asked[:MOST_CURVES]
        ]
        answer.plots.append(Plot("age, h", "reliability", curves, f"{name.title()} baseline"))
    if len(asked) > MOST_CURVES:
        answer.notes.append(f"A plot shows only the first {MOST_CURVES} of --given.")
