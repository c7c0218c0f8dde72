"""How often the intervals of life data hold the truth."""

from functools import cache, partial

import numpy as np
from scipy import stats

from benchmarks.failure_studies.tally import Outcomes, covers, study
from monitor.maths.arrays import Floats
from monitor.maths.failures import laws
from monitor.maths.failures.accelerated import fit_weibull
from monitor.maths.failures.cox import cox_regression, fit_cox
from monitor.maths.failures.estimate import SIGNIFICANCE
from monitor.maths.failures.fitting import fit_law, rank_laws
from monitor.maths.failures.inspections import InspectedLives
from monitor.maths.failures.kernel import kernel_curves
from monitor.maths.failures.lives import Lives, survival
from monitor.maths.failures.prototype import update_prototype
from monitor.maths.failures.residual import residual_times

WEIBULL = laws.Weibull(2.0, 1000.0)
TRUTHS = (
    laws.Exponential(1e-3),
    WEIBULL,
    laws.Normal(1000.0, 200.0),
    laws.Lognormal(1000.0, 0.7),
    laws.Gamma(3.0, 300.0),
    laws.SuddenAndWear(2e-4, 3000.0, 500.0),
)


def life() -> None:
    """Coverage of 95% intervals, by the number of failures. About a third of lives are censored."""
    for truth in TRUTHS:
        study(truth.name, partial(_known_law, truth), 400)
    study("weibull, 90% censored", _few_of_many, 400)
    study("weibull, inspected", _inspected, 400)
    study("law chosen by rank", _chosen_law, 200)
    study("Kaplan-Meier", _kaplan_meier, 2000)
    study("Cox", _cox, 400)
    study("prototype", _prototype, 400)


def factors() -> None:
    """Two factors, Weibull lives and a third censored, by the number of failures."""
    study("proportional", _given, 400)
    study("shape 1 against shape 2", _crossing, 400)


def kernel() -> None:
    """Coverage of 95% bands for Weibull lives of shape 2, by the number of failures."""
    study("kernel, at the median", _kernel, 1000)
    study("residual time, uncensored", _residual, 200)


def _draw(truth: laws.Law, random: np.random.Generator, failures: int) -> Lives:
    """Lives, censored at random, up to the one that makes `failures`."""
    ends = truth.quantile(random.random(10 * failures + 50))
    stops = random.uniform(0, 3 * truth.mean_life(), len(ends))
    kept = np.cumsum(ends <= stops) - (ends <= stops) < failures
    return Lives.of(np.minimum(ends, stops)[kept], (ends <= stops)[kept])


def _known_law(truth: laws.Law, random: np.random.Generator, failures: int) -> Outcomes:
    fit = fit_law(_draw(truth, random, failures), type(truth))
    age = float(truth.quantile(0.3))
    return {
        **{name: covers(fit.parameter(name), value) for name, value in truth.parameters().items()},
        "B10": covers(fit.b_life(), truth.quantile(0.1)),
        "reliability from an age": covers(
            fit.reliability(200, age=age).at(0), truth.reliability(200, age)
        ),
    }


def _few_of_many(random: np.random.Generator, failures: int) -> Outcomes:
    ends, stop = WEIBULL.quantile(random.random(10 * failures)), WEIBULL.quantile(0.1)
    fit = fit_law(Lives.of(np.minimum(ends, stop), ends <= stop), laws.Weibull)
    return {"shape": covers(fit.parameter("shape"), 2), "B10": covers(fit.b_life(), stop)}


def _inspected(random: np.random.Generator, failures: int) -> Outcomes:
    """Four inspections, 250 h apart. They find about `failures`, and a third survive."""
    ends = WEIBULL.quantile(random.random(round(failures / (1 - WEIBULL.reliability(1000)))))
    good = np.minimum(ends // 250 * 250, 1000)
    fit = fit_law(InspectedLives.of(good, np.where(ends < 1000, good + 250, np.inf)), laws.Weibull)
    return {
        "shape": covers(fit.parameter("shape"), 2),
        "B10": covers(fit.b_life(), WEIBULL.quantile(0.1)),
    }


def _chosen_law(random: np.random.Generator, failures: int) -> Outcomes:
    ranking, truth = rank_laws(_draw(WEIBULL, random, failures)), WEIBULL.quantile(0.1)
    assert ranking.best is not None
    return {
        "B10 of the best": covers(ranking.best.b_life(), truth),
        "B10 over the plausible": covers(ranking.b_life(), truth),
    }


def _kaplan_meier(random: np.random.Generator, failures: int) -> Outcomes:
    curves = survival(_draw(WEIBULL, random, failures))
    place = int(np.searchsorted(curves.time, WEIBULL.quantile(0.5), side="right")) - 1
    return {"at the median": covers(curves.reliability.at(place), 0.5)} if place >= 0 else {}


def _cox(random: np.random.Generator, failures: int) -> Outcomes:
    factor = random.normal(size=failures)
    time = random.exponential(np.exp(-0.5 * factor))
    (effect,) = cox_regression(time, np.ones(failures), {"factor": factor})
    return {"hazard ratio": covers(effect.hazard_ratio, np.exp(0.5))}


def _given(random: np.random.Generator, failures: int) -> Outcomes:
    size = 10 * failures + 50
    starts, trips = random.uniform(100, 900, size), random.poisson(2, size)
    ends = np.exp(9 - 0.0015 * starts - 0.2 * trips) * random.weibull(2, size)
    stops = random.uniform(0, 8000, size)
    kept = np.cumsum(ends <= stops) - (ends <= stops) < failures
    record = np.minimum(ends, stops)[kept], (ends <= stops)[kept]
    columns = {"starts": starts[kept], "trips": trips[kept]}
    given, truth = {"starts": 650, "trips": 2}, laws.Weibull(2, np.exp(9 - 0.0015 * 650 - 0.4))
    weibull, cox = fit_weibull(*record, columns), fit_cox(*record, columns)
    outcomes = {
        "Weibull b": covers(weibull.accelerations[0].b, 0.0015),
        "Weibull shape": covers(weibull.shape, 2),
    }
    for name, fit in (("Weibull", weibull), ("Cox", cox)):
        for share in (0.1, 0.5):
            life = truth.quantile(share)
            outcomes[f"{name} B{100 * share:.0f}"] = covers(fit.b_life(given, share), life)
            if np.isfinite((chance := fit.reliability(given, life).at(0)).value):
                outcomes[f"{name} reliability of {1 - share}"] = covers(chance, 1 - share)
    return outcomes | {"called not proportional": cox.proportionality().p_value < SIGNIFICANCE}


def _crossing(random: np.random.Generator, failures: int) -> Outcomes:
    worn = np.arange(failures) % 2
    test = fit_cox(random.weibull(1 + worn), True, {"worn": worn}).proportionality()
    return {"called not proportional": test.p_value < SIGNIFICANCE}


def _prototype(random: np.random.Generator, failures: int) -> Outcomes:
    prior = laws.Gamma(16.0, 62.5)
    mean = prior.quantile(random.random())
    posterior = update_prototype(prior, failures, random.exponential(mean, failures))
    return {"mean life drawn from the prior": covers(posterior.mean_life, mean)}


def _kernel(random: np.random.Generator, failures: int) -> Outcomes:
    median = WEIBULL.quantile(0.5)
    curves = kernel_curves(_draw(WEIBULL, random, failures), [median])
    density = stats.weibull_min.pdf(median, 2, scale=1000)
    hazard = curves.hazard.at(0)
    given = {"hazard": covers(hazard, 2 * density)} if np.isfinite(hazard.lower) else {}
    return given | {
        "density": covers(curves.density.at(0), density),
        "reliability": covers(curves.reliability.at(0), 0.5),
        "hazard, by the paper's band": covers(
            curves.density.at(0).times(1 / curves.reliability.value[0]), 2 * density
        ),
    }


@cache
def _simulated_residuals(at: float) -> Floats:
    renewals = WEIBULL.quantile(np.random.default_rng(0).random((200_000, 12))).cumsum(axis=1)
    after = np.where(renewals > at, renewals, np.inf).min(axis=1)
    before = np.where(renewals <= at, renewals, 0).max(axis=1)
    return np.array([after.mean() - at, at - before.mean()])


def _residual(random: np.random.Generator, failures: int) -> Outcomes:
    forward, backward = _simulated_residuals(1000)
    times = residual_times(Lives.of(WEIBULL.quantile(random.random(failures))), [1000])
    return {
        "forward": covers(times.forward.at(0), forward),
        "backward": covers(times.backward.at(0), backward),
    }
