"""The cost of a full evaluation against SciPy and predict_linear, and as the site grows."""

import tempfile
import time
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.plant import aged_engine, every_contour, filled_engine, history, values
from monitor.cli.tuning import tune_process
from monitor.words import DAY, HOUR, MINUTE
from tests.servers.victoria_metrics import VictoriaMetrics
from tests.servers.waiting import wait_until

CONTOURS, READINGS = 10_000, 600
BASELINE_CONTOURS, PEER_SERIES = 60, 300
ROUNDS, CYCLES = 3, 5
_BUCKET = 8 * DAY  # the width of the oldest buckets in a life of 400 days
_END = (time.time() // DAY - 1) * DAY


def times(readings: int, step: float) -> np.ndarray:
    return _END - step * np.arange(readings)[::-1]


def scipy_loop() -> float:
    """Milliseconds a contour, for a line and a bootstrap of its crossing."""

    def crossing(hours: np.ndarray, margin: np.ndarray, axis: int) -> np.ndarray:
        x = hours - hours.mean(axis, keepdims=True)
        slope = (x * margin).sum(axis) / (x * x).sum(axis)
        return hours.mean(axis) - margin.mean(axis) / slope

    rng, hours = np.random.default_rng(0), np.arange(READINGS, dtype=float)
    margins = (90 - values(np.zeros((BASELINE_CONTOURS, 1)), hours / READINGS, rng)) / 30
    began = time.perf_counter()
    for margin in margins:
        stats.linregress(hours, margin)
        stats.bootstrap(
            (hours, margin), crossing, paired=True, n_resamples=1000, method="percentile", rng=rng
        )
    return (time.perf_counter() - began) * 1000 / BASELINE_CONTOURS


def afresh(work, tasks):
    """Workers that remember no fit, so that every contour is fitted in every round."""
    return (work(task and task._replace(memos=None)) for task in tasks)


def evaluation(contours: int, readings: int, step: float = HOUR) -> float:
    """Milliseconds a contour, from a new reading of each to its rows and alarms, at best."""
    engine, rng = filled_engine(contours, times(readings, step)), np.random.default_rng(1)
    seconds = []
    for later in range(ROUNDS + 1):
        now = _END + step * (later + 1)
        new = every_contour(contours, now, rng)
        began = time.perf_counter()
        engine.absorb(new, now)
        bounds = sum(
            np.isfinite(e.contours.figures["ttf_lower"]).sum()
            for e in engine.evaluate(now, workers=afresh)
        )
        seconds.append(time.perf_counter() - began)
        assert bounds == contours
    # The first round also settles the history.
    return min(seconds[1:]) * 1000 / contours


def cycles(contours: int) -> None:
    """A reading of each contour every minute, through a midnight that closes its bucket too."""
    midnight = _END // _BUCKET * _BUCKET
    moments = midnight + MINUTE * (np.arange(-CYCLES, CYCLES) + 0.5)
    engine, rng = aged_engine(contours, moments[0] - MINUTE, MINUTE), np.random.default_rng(1)
    list(engine.evaluate(moments[0] - MINUTE))
    costs = []
    for now in moments:
        new, began = every_contour(contours, now, rng), time.process_time()
        engine.absorb(new, now)
        list(engine.evaluate(now))
        costs.append((time.process_time() - began) * 1000 / contours)
    usual = np.median(costs)
    print(
        f"a minute's cycle of {contours:,} contours: {usual:.3f} ms a contour. Times that: "
        f"{costs[1] / usual:.1f} when readings are settled, {costs[CYCLES] / usual:.1f} when "
        f"periods and buckets close, and {max(costs[CYCLES + 1 :]) / usual:.1f} at most afterwards"
    )


def predict_linear(days: int) -> float:
    """Milliseconds a series in VictoriaMetrics, for a line with no bound over minute readings."""
    moments = times(days * 1440, MINUTE)
    # A line for each day, as VictoriaMetrics 1.79 at times fails to read a line of a month.
    stamps = [str(day) for day in (moments * 1000).astype(np.int64).reshape(days, -1).tolist()]
    with tempfile.TemporaryDirectory() as folder, VictoriaMetrics(Path(folder)) as peer:
        for readings in history(PEER_SERIES, moments):
            each = readings.value.round(2).reshape(-1, days, 1440).tolist()
            lines = (
                f'{{"metric":{{"__name__":"reading","contour":"{number}"}},'
                f'"values":{day},"timestamps":{stamp}}}\n'
                for number, series in zip(np.unique(readings.channel), each, strict=True)
                for day, stamp in zip(series, stamps, strict=True)
            )
            peer.request("POST", "/api/v1/import", data="".join(lines))

        def ask(query: str) -> list:
            answer = peer.request(
                "GET", "/api/v1/query", params={"query": query, "time": _END, "nocache": 1}
            )
            return answer.json()["data"]["result"]

        def complete() -> bool:
            peer.request("GET", "/internal/force_flush")
            counted = ask(f"sum(count_over_time(reading[{days}d]))")
            return bool(counted) and float(counted[0]["value"][1]) == PEER_SERIES * len(moments)

        wait_until(complete, 120)
        seconds = []
        for _ in range(ROUNDS):
            began = time.perf_counter()
            assert len(ask(f"predict_linear(reading[{days}d], {30 * DAY:.0f})")) == PEER_SERIES
            seconds.append(time.perf_counter() - began)
    return min(seconds) * 1000 / PEER_SERIES


def main() -> None:
    # For both sides, as the product runs. Without it SciPy's large resamples are needlessly slow.
    tune_process()
    baseline, ours = min(scipy_loop() for _ in range(ROUNDS)), evaluation(CONTOURS, READINGS)
    print(
        f"{CONTOURS:,} contours of {READINGS} readings: {ours:.3f} ms a contour, "
        f"SciPy {baseline:.1f} ms, {baseline / ours:.0f} times faster (target 50)"
    )
    cycles(CONTOURS)
    wider = 10 * evaluation(10 * CONTOURS, READINGS) / ours
    print(f"ten times the contours: {wider:.1f} times the time (target 12)")
    longer = evaluation(CONTOURS, 10 * READINGS) / ours
    print(f"ten times the history: {longer:.2f} times the time (target 1)")
    for days in (1, 30):
        peer, own = predict_linear(days), evaluation(CONTOURS, days * 1440, MINUTE)
        print(
            f"{days} days of minute readings: {own:.3f} ms a contour, "
            f"predict_linear {peer:.3f} ms, ratio {own / peer:.2f}"
        )


if __name__ == "__main__":
    main()
