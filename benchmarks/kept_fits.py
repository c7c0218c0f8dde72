"""What resting on fine buckets does to the bounds of wearing contours that are read often.

Each contour meets its limit at its last reading. Kept fits are set against fresh ones, and so, for
scale, are fresh fits of a little earlier.
"""

from unittest.mock import patch

import numpy as np
from scipy.signal import lfilter

from benchmarks.plant import filled_engine
from monitor.engine.evaluate import costly_fits
from monitor.engine.evaluate.fields import State
from monitor.engine.readings import Readings
from monitor.words import DAY, HOUR, MINUTE

CONTOURS, READINGS, EVALUATIONS = 100, 60_000, 70
STEP, EARLIER = 2 * MINUTE, 12  # readings, which is about how far a kept fit lags
TIMES = 1.79e9 + STEP * np.arange(READINGS)
WEAR = (
    lambda x: x,
    lambda x: x**3,
    lambda x: np.expm1(5 * x) / np.expm1(5),
    lambda x: np.maximum(x - 0.7, 0) / 0.3,
    lambda x: np.maximum(x - 0.95, 0) / 0.05,
)
NOISES = ((0, 0), (0.99, 0), (0.999, 0), (0, 1.5))  # autocorrelation, and a daily swing


def history(contour: int, rng: np.random.Generator) -> np.ndarray:
    wear, (memory, swing) = WEAR[contour % len(WEAR)], NOISES[contour // len(WEAR) % len(NOISES)]
    noise = lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(0, 0.8, READINGS))
    daily = swing * np.sin(2 * np.pi * TIMES / DAY)
    return 60 + 30 * wear(np.linspace(0, 1, READINGS)) + noise + daily


def bounds(values: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """The lower bound over the true time left, after each of `ends` readings; NaN with no decay."""
    engine, found = filled_engine(CONTOURS, TIMES[:3]), []
    for start, end in zip([3, *ends], ends, strict=False):
        channel = np.repeat(np.arange(CONTOURS), end - start)
        time = np.tile(TIMES[start:end], CONTOURS)
        engine.absorb(Readings(channel, time, values[:, start:end].ravel()))
        (evaluation,) = engine.evaluate(TIMES[end - 1])
        figures = evaluation.contours.figures
        lower = np.where(figures["state_code"] == State.DECAYING, figures["ttf_lower"], np.nan)
        found.append(lower * HOUR / (TIMES[-1] - TIMES[end - 1]))
    return np.array(found)


def main() -> None:
    rng = np.random.default_rng(0)
    values = np.array([history(contour, rng) for contour in range(CONTOURS)])
    ends = np.sort(rng.choice(np.arange(READINGS // 5, READINGS - 50), EVALUATIONS, replace=False))
    kept = bounds(values, ends)
    with patch.object(costly_fits, "_FEWEST", np.inf):
        fresh, earlier = bounds(values, ends), bounds(values, ends - EARLIER)
    cases = (kept > 0) & (fresh > 0) & (earlier > 0)
    print(f"{cases.sum():,} forecasts of decay")
    minutes = f"fresh, {EARLIER * STEP / MINUTE:.0f} minutes earlier"
    for name, own in {"fresh": fresh, "kept": kept, minutes: earlier}.items():
        moved = np.quantile(np.abs(own[cases] / fresh[cases] - 1), 0.95)
        print(
            f"{name}: held {np.mean(own[cases] <= 1):.3f}, tight {np.median(own[cases]):.3f}; "
            f"one in twenty is {moved:.0%} or more from the fresh bound"
        )


if __name__ == "__main__":
    main()
