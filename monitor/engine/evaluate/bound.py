"""The distributions behind the lower bounds of some contours, and of their assets."""

import numpy as np

from monitor.engine.evaluate.fit import ContourFit
from monitor.engine.levels import Levels
from monitor.engine.setup import Setup
from monitor.maths.arrays import Flags, Floats, ratio
from monitor.maths.fleet.model import LEAST_READINGS
from monitor.maths.lifetime import Lifetime
from monitor.maths.prognosis.bound import Risks
from monitor.maths.prognosis.onset import OnsetLaw
from monitor.maths.trace import Trace
from monitor.words import HOUR


def bounds(
    setup: Setup, levels: Levels, trace: Trace, fits: ContourFit, law: OnsetLaw | None
) -> tuple[Risks, Lifetime]:
    """Each contour's risks, from its newest reading, and each asset's, from the newest of all."""
    confidence, width = setup.rules.confidence, setup.width
    mean_life = levels.mean_life / HOUR * (_usage_an_hour(trace) if setup.equipment.counter else 1)

    def onset(age: Floats, mean_life: Floats, wanted: Flags) -> Lifetime:
        life, rows = Lifetime.unknown(len(age)), np.flatnonzero(wanted & (age > 0))
        life[rows] = (law or OnsetLaw.none()).life(age[rows], mean_life[rows], confidence)
        return life

    decay = fits.forecast.life
    evidence = np.where(levels.linear, 1.0, fits.forecast.evidence)  # the line stays as published
    risks = Risks.of(
        decay, evidence, fits.lived, onset(fits.lived, mean_life, decay.known), confidence
    )
    usage = setup.by_asset(trace.last).max(axis=1)
    whole = risks.of_assets(width, setup.by_contour(usage) - fits.usage)
    # With no limit to go by, the fleet's lives still speak.
    unjudged = ~whole.known & setup.in_any(trace.readings >= LEAST_READINGS) & (law is not None)
    age = usage - setup.least(trace.first)
    return risks, whole.sooner(onset(age, setup.least(mean_life), unjudged))


def _usage_an_hour(trace: Trace) -> Floats:
    """Each row's usage for a calendar hour, over its life so far."""
    oldest = np.arange(len(trace)), (trace.count > 0).argmax(axis=1)
    hours = (trace.time[:, -1] - trace.time[oldest]) / HOUR
    return ratio(trace.usage[:, -1] - trace.usage[oldest], hours)
