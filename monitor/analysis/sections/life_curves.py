"""The survival curve of a fleet, with no law assumed, and its plots beside the fitted law."""

import math

import numpy as np

from monitor.analysis.output.answer import Answer, Curve, Plot
from monitor.maths.failures.estimate import Band
from monitor.maths.failures.fitting import AnyLives, Fit, plotting_positions
from monitor.maths.failures.inspections import InspectedLives
from monitor.maths.failures.lives import Lives, survival


def add_curves(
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
