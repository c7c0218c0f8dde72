"""Sets the fleet's bounds against going alone, on lives left out, as the engine would make them."""

from dataclasses import replace

import numpy as np

from monitor.engine.evaluate.bound import bounds
from monitor.engine.evaluate.fit import ContourFit, fit
from monitor.engine.levels import Levels
from monitor.engine.setup import Setup
from monitor.engine.update.trend import ContourTrend
from monitor.engine.workers import Workers
from monitor.maths.arrays import Floats, Ints
from monitor.maths.fleet.model import FleetModel, overruled
from monitor.maths.fleet.training import Training
from monitor.maths.fleet.trust import LAW_WEIGHTS, Trial, Trust
from monitor.maths.lifetime import Lifetime
from monitor.maths.margin.line import Line
from monitor.maths.prognosis.onset import OnsetLaw
from monitor.maths.scoring import Forecasts
from monitor.maths.trace import Trace
from monitor.offline.learn_onset import LifeLengths

_MOMENTS = 1_000  # enough to tell `held` to a point in a hundred


def weighed(
    setup: Setup,
    levels: Levels,
    traces: Trace,
    lengths: LifeLengths,
    training: Training,
    workers: Workers,
) -> tuple[FleetModel, OnsetLaw, Forecasts]:
    """The model and the law as far as each has earned its say, and their left-out forecasts.

    `levels` and `traces` have a row for each contour of each life that `training` was given.
    """
    taken, width = training.snapshots, setup.width
    chosen = np.flatnonzero(taken.failed & (taken.left > 0))
    chosen = np.sort(np.random.default_rng(0).permutation(chosen)[:_MOMENTS])
    folds = [chosen[training.fold[chosen] == fold] for fold in np.unique(training.fold[chosen])]
    chosen = np.concatenate([chosen[:0], *folds])
    if not len(chosen):
        return training.model, lengths.law, Forecasts(chosen, *np.zeros((4, 0)))

    def task(moments: Ints) -> tuple[Setup, Levels, Trace, OnsetLaw]:
        rows = (taken.life[moments, None] * width + np.arange(width)).ravel()
        born = setup.least(traces.first[rows])
        seen = _until(traces[rows], setup.by_contour(born + taken.levels.age[moments]))
        return setup, levels[rows], seen, lengths[~np.isin(lengths.asset, taken.asset[moments])].law

    decay, *each = map(
        Lifetime.concatenate, zip(*workers(_own, list(map(task, folds))), strict=True)
    )
    own = dict(zip(LAW_WEIGHTS, each, strict=True))
    fleet, _ = overruled(training.left_out[chosen], decay)
    trial = Trial(
        taken.life[chosen], taken.spent[chosen], taken.left[chosen], setup.rules.confidence
    )
    # With no limit there is no going alone, and the onset law by itself would be blind to wear.
    limited = decay.known.any()
    weight = trial.law_weight(own) if limited else 1.0
    trust = trial.trust(fleet, own[weight], [t for t in Trust if limited or t is not Trust.OWN])
    median = Trust.FLEET.bound(fleet, decay).quantile(0.5)
    left_out = trial.forecasts(trust.bound(fleet, own[weight]), np.fmin(median, np.inf))
    return replace(training.model, trust=trust), replace(lengths.law, weight=weight), left_out


@np.errstate(all="ignore")  # as in the engine, NaN stands for unknown
def fit_traces(traces: Trace, levels: Levels, confidence: float) -> ContourFit:
    trend = replace(ContourTrend.empty(len(traces)), trace=traces, line=Line.through(traces))
    return fit(trend, levels, confidence)


@np.errstate(all="ignore")
def _own(task: tuple[Setup, Levels, Trace, OnsetLaw]) -> list[Lifetime]:
    """Each asset's forecast of decay, and then its bound under each of LAW_WEIGHTS."""
    setup, levels, traces, law = task
    fits = fit_traces(traces, levels, setup.rules.confidence)
    laws = (replace(law, weight=weight) for weight in LAW_WEIGHTS)
    return [
        fits.forecast.life.earliest(setup.width),
        *(bounds(setup, levels, traces, fits, each)[1] for each in laws),
    ]


def _until(traces: Trace, usage: Floats) -> Trace:
    seen = traces.keep(traces.usage <= usage[:, None] + 1e-6)
    return replace(seen, last=np.where(seen.readings > 0, np.minimum(usage, traces.last), -np.inf))
