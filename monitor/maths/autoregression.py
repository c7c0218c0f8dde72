"""A short-range forecast by an autoregression, fitted by Burg's method (Burg, 1975)."""

import math
import warnings
from dataclasses import dataclass

import numpy as np
from scipy import signal, stats
from statsmodels.tsa.stattools import kpss, levinson_durbin_pacf, pacf_burg

from monitor.errors import InputError
from monitor.maths.arrays import Floats

MIN_STEPS = 10
MAX_STEPS = 2000
MAX_ORDER = 50
MIN_FILLED = 0.9  # the share of steps that must hold a reading
_ROUNDING = 1e-12  # variation below this share of a series' size is not noise


@dataclass(frozen=True)
class Autoregression:
    """`x[t] - mean` is `coefficients @ (x[t-1] - mean, x[t-2] - mean, ...)` plus noise."""

    mean: float
    coefficients: Floats
    noise_variance: float


@dataclass(frozen=True)
class EvenSeries:
    """The mean reading in each of a row of equal steps; the last is centred on `end`."""

    values: Floats
    step: float
    end: float


@dataclass(frozen=True)
class ShortForecast:
    times: Floats
    expected: Floats
    lower: Floats
    upper: Floats
    order: int
    differenced: bool


def burg(values: Floats, order: int | None = None) -> Autoregression:
    """Fit evenly spaced values. Without an `order`, the corrected Akaike criterion picks it.

    >>> noise = np.random.default_rng(0).normal(size=2000)
    >>> burg(signal.lfilter([1], [1, -0.6, 0.3], noise), order=2).coefficients.round(1).tolist()
    [0.6, -0.3]
    """
    count, mean, spread = len(values), float(values.mean()), float(values.std())
    if spread <= _ROUNDING * abs(mean):
        return Autoregression(mean, np.zeros(0), 0.0)
    highest = min(count // 3, MAX_ORDER) if order is None else order
    with np.errstate(divide="ignore", invalid="ignore"):
        reflections = pacf_burg((values - mean) / spread, max(highest, 1))[0][1 : highest + 1]
    reflections = np.nan_to_num(reflections).clip(-1, 1)
    # Once a noise-free series is explained, further orders would fit rounding error.
    left = np.cumprod([1, *(1 - reflections**2)]).clip(min=_ROUNDING)
    if order is None:
        terms = np.arange(highest + 1) + 1
        order = int(np.argmin(count * np.log(left) + 2 * terms * count / (count - terms - 1)))
    partial = np.append(1, reflections[:order])
    coefficients = levinson_durbin_pacf(partial)[0] if order else np.zeros(0)
    return Autoregression(mean, coefficients, spread**2 * float(left[order]))


def even_out(times: Floats, values: Floats) -> EvenSeries:
    """The latest stretch of a series on even steps, of the length that gives the most steps.

    Only a few steps may be empty, as the values interpolated there have no noise of their own.

    >>> even_out(np.delete(np.arange(12.0), 4), np.delete(np.arange(12.0), 4)).values[3:6].tolist()
    [3.0, 4.0, 5.0]
    """
    if len(times) < MIN_STEPS:
        raise InputError(f"a forecast needs {MIN_STEPS} readings, and there are {len(times)}")
    interval = float(np.median(np.diff(times)))
    multiples = math.ceil(len(times) / MAX_STEPS) * 2 ** np.arange(8)
    candidates = (_on_steps(times, values, interval, int(multiple)) for multiple in multiples)
    series = max(candidates, key=lambda candidate: len(candidate.values))
    if len(series.values) < MIN_STEPS:
        raise InputError(f"a forecast needs the last {MIN_STEPS} readings to have no long gap")
    return series


def _on_steps(times: Floats, values: Floats, interval: float, multiple: int) -> EvenSeries:
    step = interval * multiple
    ago = np.floor((times[-1] + interval / 2 - times) / step)
    filled, place, counts = np.unique(ago, return_inverse=True, return_counts=True)
    means = np.bincount(place, values) / counts
    dense = np.arange(1, len(filled) + 1) >= MIN_FILLED * (filled + 1)
    oldest = filled[dense & (filled < MAX_STEPS)].max()
    even = np.interp(np.arange(oldest, -1, -1), filled, means)
    return EvenSeries(even, step, float(times[-1]) - (step - interval) / 2)


def forecast(series: EvenSeries, steps: int, confidence: float = 0.95) -> ShortForecast:
    """The next `steps`, with bounds that each hold with `confidence`.

    A series that wanders or has a trend is forecast through its differences: an autoregression
    of the levels would pull a wearing machine back to its past average.

    >>> forecast(EvenSeries(np.arange(20.0), step=1, end=19), steps=2).expected.tolist()
    [20.0, 21.0]
    """
    if not 0.5 <= confidence < 1:
        raise InputError(f"the confidence must be from 0.5 to below 1, not {confidence}")
    differenced = not _is_level(series.values)
    values = np.diff(series.values) if differenced else series.values
    model = burg(values)
    count, order = len(values), len(model.coefficients)

    feedback = np.append(1, -model.coefficients)
    memory = signal.lfiltic([1], feedback, values[::-1] - model.mean)
    expected = model.mean + signal.lfilter([1], feedback, np.zeros(steps), zi=memory)[0]
    response = signal.lfilter([1], feedback, signal.unit_impulse(steps))
    if differenced:
        expected, response = series.values[-1] + expected.cumsum(), response.cumsum()

    # Noise to come, and the error of the fitted mean, both scaled up for the fitted coefficients.
    variance = np.cumsum(response**2) + np.cumsum(response) ** 2 / count
    variance *= model.noise_variance * (count + order) / (count - order - 1)
    reach = stats.t.ppf(confidence, count - order - 1) * np.sqrt(variance)
    times = series.end + series.step * np.arange(1, steps + 1)
    return ShortForecast(times, expected, expected - reach, expected + reach, order, differenced)


def _is_level(values: Floats) -> bool:
    """Whether the test of Kwiatkowski, Phillips, Schmidt and Shin finds a steady mean, at 5%."""
    if values.std() <= _ROUNDING * abs(values.mean()):
        return True
    lags = int(3 * math.sqrt(len(values)) / 13)  # few, so that a short trend is still found
    with warnings.catch_warnings(action="ignore"):  # of the p-value, which is not used
        statistic, _, _, critical = kpss(values, nlags=lags)
    return bool(statistic < critical["5%"])
