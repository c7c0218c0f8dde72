"""`monitor analyze trend`: whether a repairable machine is ageing."""

import numpy as np
import typer

from monitor.analysis.inputs.flags import Confidence, HistorySource, history_flags
from monitor.analysis.inputs.life_table import LifeNeeds
from monitor.analysis.output.answer import Answer, Curve, Plot, p_is, with_interval
from monitor.analysis.output.printing import Output
from monitor.files.options import FileOptions
from monitor.maths.arrays import Floats
from monitor.maths.failures.estimate import SIGNIFICANCE, holm
from monitor.maths.failures.trend import Trend, machine_trend
from monitor.words import counted, rounded

app = typer.Typer()


@app.command()
@history_flags
def trend(
    *,
    source: HistorySource,
    confidence: Confidence = 0.95,
    output: Output,
    options: FileOptions,
) -> None:
    """Whether a repairable machine is ageing: the Laplace test and the power law.

    Here `time` is the running total of hours. A last row with `failed` 0 ends the record.

    Example: `monitor analyze trend diesel.csv --plot diesel.png`
    """
    found = source.open(options).lives(LifeNeeds(totals=True, in_order=True))
    answers, tested = [], []
    for name, rows in source.machines(found).items():
        answer, totals, trend = Answer(name), np.cumsum(rows.time), None
        failures, hours = totals[rows.failed > 0], float(totals.max(initial=0))
        with answer.attempt("The trend"):
            end = hours if hours > failures.max(initial=0) else None
            trend = machine_trend(failures, end, confidence=confidence)
            tested.append((answer, failures, trend))
        answer.constant_rate(len(failures), hours, confidence, say=trend is None)
        answers.append(answer)
    # The verdicts allow for the number of machines tested.
    adjusted = holm(np.array([trend.p_value for *_, trend in tested]))
    among = f" among {counted(len(tested), 'machine')}" if len(tested) > 1 else ""
    for (answer, failures, trend), p_value in zip(tested, adjusted.tolist(), strict=True):
        way = "more and more often" if trend.laplace > 0 else "less and less often"
        verdict = f"Failures come {way}" if p_value < SIGNIFICANCE else "No trend is shown"
        answer.sentences.append(
            f"{verdict} (Laplace {rounded(trend.laplace)}, {p_is(p_value)}{among}). The power-law "
            f"shape is {with_interval(trend.shape, '', confidence)}."
        )
        _describe(answer, failures, trend)
        if among:
            answer.figure("adjusted_p_value", p_value, f"Holm's,{among}")
    output.deliver("Failure trend", answers)


def _describe(answer: Answer, times: Floats, trend: Trend) -> None:
    answer.figure("laplace", trend.laplace, "standard normal at a constant rate")
    answer.figure("p_value", trend.p_value, "two-sided")
    answer.figure("shape", trend.shape, "in N(t) = (t / scale)^shape")
    answer.figure("scale", trend.scale, "h")
    answer.figure("present_mtbf", 1 / trend.present_rate, "h, by the power law at the record's end")
    grid = np.linspace(0, trend.end, 200)
    curves = [
        Curve("record", np.append(0, times), np.arange(len(times) + 1), "steps"),
        Curve("power law", grid, trend.expected_failures(grid)),
        Curve("constant rate", [0, trend.end], [0, len(times)]),
    ]
    answer.plots.append(Plot("operating hours", "failures so far", curves))
