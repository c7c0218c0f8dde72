"""`monitor analyze life`: life laws, B10 life, and the factors that shorten it."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np
import typer

from monitor.analysis.inputs.flags import Confidence, HistorySource, Hours, history_flags
from monitor.analysis.inputs.life_table import LifeNeeds, LifeRows
from monitor.analysis.output.answer import Answer, Curve, Plot, percent, with_interval
from monitor.analysis.output.printing import Output
from monitor.files.options import FileOptions
from monitor.maths.failures.estimate import (
    FARTHEST_LIFE,
    SIGNIFICANCE,
    Band,
    CannotEstimateError,
    Estimate,
    holm,
)
from monitor.maths.failures.fitting import (
    AnyLives,
    Fit,
    Ranking,
    fit_law,
    plotting_positions,
    rank_laws,
)
from monitor.maths.failures.inspections import InspectedLives
from monitor.maths.failures.laws import Exponential, Weibull
from monitor.maths.failures.lives import Lives, survival
from monitor.words import counted, in_hours, rounded

_UNITS = {"rate": "1/h", "scale": "h", "mean": "h", "sd": "h", "median": "h"}
app = typer.Typer()

LawName = Literal["exponential", "weibull", "normal", "lognormal", "gamma", "sudden+wear"]


@app.command()
@history_flags
def life(
    *,
    source: HistorySource,
    law: Annotated[
        LawName | None, typer.Option(help="The law to quote. Default: the best.")
    ] = None,
    age: Annotated[
        float, typer.Option(min=0, help="Give reliability from this age, in hours.")
    ] = 0,
    at: Hours = None,
    factor: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="For Cox regression. Default: every extra column."),
    ] = None,
    confidence: Confidence = 0.95,
    output: Output,
    options: FileOptions,
) -> None:
    """How long these machines last: life laws, B10 life, and what shortens it.

    Example: `monitor analyze life fans.csv --age 2000 --at 500 --report fans.html`
    """
    found = source.open(options).lives(LifeNeeds(inspections=True, factors=factor or None))
    answers = []
    for name, rows in source.lives(found).items():
        answer, fit, lives = Answer(name), None, rows.inspected or rows.lives
        longest = float(rows.time.max(initial=0))
        with answer.attempt(f"The {law or 'life'} law"):
            fitted = _without_instant_failures(answer, lives)
            if law != "exponential":
                fitted.require_spread()
            ranking = rank_laws(fitted, confidence=confidence)
            fit = _conclude(answer, ranking, law, longest, confidence)
            _law_tables(answer, ranking, longest)
            _reliability(answer, fit, age, at or (), longest)
        if isinstance(lives, Lives):
            answer.constant_rate(lives.failures, lives.hours, confidence, say=fit is None)
        else:
            _constant_rate(answer, lives, confidence, say=fit is None)
        answer.figure("censored", lives.size - lives.failures)
        if rows.factors:
            with answer.attempt("The Cox regression"):
                _regress(answer, rows, confidence)
        if lives.size:
            with answer.attempt("The survival curve"):
                _curves(answer, lives, fit, longest, confidence)
        answers.append(answer)
    output.deliver("Life data", answers)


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


def _supported(answer: Answer, life: Estimate, longest: float) -> Estimate:
    """A life without the parts that lie too far past the `longest` on record."""
    reach = FARTHEST_LIFE * longest
    times = f"{FARTHEST_LIFE} times the longest"
    note = f"Lives and bounds past {in_hours(reach)} ({times}) are left out."
    if max(vars(life).values()) > reach and note not in answer.notes:
        answer.notes.append(note)
    value, lower = (part if part <= reach else math.nan for part in (life.value, life.lower))
    return Estimate(value, lower, life.upper if life.upper <= reach else math.inf)


def _constant_rate(answer: Answer, lives: InspectedLives, confidence: float, *, say: bool) -> None:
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
    b10 = _supported(answer, ranking.b_life() if law is None else fit.b_life(), longest)
    mean = _supported(answer, fit.mean_life(), longest)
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
            b10_hours=_supported(answer, fit.b_life(), longest),
            mean_life_hours=_supported(answer, fit.mean_life(), longest).value,
        )
        for name in fit.law.parameters():
            found, unit = fit.parameter(name), _UNITS.get(name, "")
            answer.row(
                "parameters",
                law=fit.law.name,
                parameter=name,
                **vars(_supported(answer, found, longest) if unit == "h" else found),
                unit=unit,
                formula=fit.law.formula,
            )
    answer.notes += [
        f"The {name} law cannot be estimated: {reason}." for name, reason in ranking.refused.items()
    ]


def _reliability(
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


def _regress(answer: Answer, rows: LifeRows, confidence: float) -> None:
    if (rows.start < rows.time).any():
        raise CannotEstimateError("it needs the time of each failure, not inspections")
    from monitor.maths.failures.cox import cox_regression  # statsmodels is slow to import

    effects = cox_regression(rows.time, rows.failed, rows.factors, confidence=confidence)
    adjusted = holm(np.array([effect.p_value for effect in effects]))
    for effect, p_value in zip(effects, adjusted, strict=True):
        answer.row("cox", **vars(effect))
        if p_value < SIGNIFICANCE:
            times = with_interval(effect.hazard_ratio, "", confidence)
            answer.sentences.append(f"The hazard ratio of '{effect.factor}' is {times}.")
    if adjusted.min() >= SIGNIFICANCE:
        answer.sentences.append("No factor is shown to change the hazard.")
    answer.notes.append("A hazard ratio is for one unit more of its factor.")


def _kaplan_meier(answer: Answer, lives: Lives, confidence: float) -> tuple[Curve, Curve]:
    """Fill the table of survival, and give the curves of reliability and cumulative hazard."""
    curves, at_risk = survival(lives, confidence=confidence), lives.at_risk
    for place in np.flatnonzero(lives.failed).tolist():
        answer.row(
            "survival",
            hours=float(lives.time[place]),
            at_risk=int(at_risk[place]),
            failures=int(lives.failed[place]),
            kaplan_meier=curves.reliability.at(place),
            nelson_aalen=curves.cumulative_hazard.at(place),
        )
    time = np.append(0, lives.time)
    steps = Band(*(np.append(1, part) for part in vars(curves.reliability).values()))
    hazard = np.append(0, curves.cumulative_hazard.value)
    return Curve("Kaplan-Meier", time, steps, "steps"), Curve("Nelson-Aalen", time, hazard, "steps")


def _turnbull(answer: Answer, lives: InspectedLives, longest: float) -> tuple[Curve, Curve]:
    """As `_kaplan_meier`, for inspected lives. An unknown stretch is drawn straight."""
    curve = lives.turnbull
    for start, end, share, left in zip(*vars(curve).values(), curve.surviving, strict=True):
        if math.isfinite(end):
            answer.row("survival", after_hours=start, hours=end, share=share, turnbull=left)
    answer.notes.append("The survival table is Turnbull's estimate, which has no intervals here.")
    ends = np.isfinite(curve.end)
    time = np.append(0, np.column_stack([curve.start, np.where(ends, curve.end, longest)]))
    before = curve.surviving + curve.share
    left = np.append(1, np.column_stack([before, np.where(ends, curve.surviving, before)]))
    return Curve("Turnbull", time, left), Curve("Turnbull", time[left > 0], -np.log(left[left > 0]))


def _curves(
    answer: Answer, lives: AnyLives, fit: Fit | None, longest: float, confidence: float
) -> None:
    if isinstance(lives, Lives):
        lasting, accumulated = _kaplan_meier(answer, lives, confidence)
    else:
        lasting, accumulated = _turnbull(answer, lives, longest)
    reliability, hazard, grid = [lasting], [accumulated], np.linspace(0, longest, 100)
    if fit:
        reliability.append(Curve(fit.law.name, grid, fit.reliability(grid)))
        hazard.append(Curve(fit.law.name, grid[1:], -fit.law.log_reliability(grid[1:])))
    answer.plots += [
        Plot("age, h", "reliability", reliability),
        Plot("age, h", "cumulative hazard", hazard),
    ]
    if fit:
        seen, share = plotting_positions(lives)
        points = Curve("failures", fit.law.quantile(share), seen, "points")
        line = Curve("perfect fit", seen, seen)
        answer.plots.append(
            Plot(f"age by the {fit.law.name} law, h", "age seen, h", [points, line])
        )
