"""`monitor analyze renewal`: hazard and time between failures, with no life law assumed."""

from typing import Annotated

import numpy as np
import typer

from monitor.analysis.inputs.flags import Confidence, HistorySource, Hours, history_flags
from monitor.analysis.inputs.life_table import LifeNeeds
from monitor.analysis.output.answer import Answer, Curve, Plot, percent, with_interval
from monitor.analysis.output.printing import Output
from monitor.files.options import FileOptions
from monitor.maths.failures.kernel import KernelCurves, kernel_curves
from monitor.maths.failures.residual import ResidualTimes, residual_times
from monitor.words import in_hours

app = typer.Typer()


@app.command()
@history_flags
def renewal(
    *,
    source: HistorySource,
    at: Hours = None,
    bandwidth: Annotated[
        float | None, typer.Option(help="Of the kernel, in hours. Default: from the data.")
    ] = None,
    confidence: Confidence = 0.95,
    output: Output,
    options: FileOptions,
) -> None:
    """Hazard and the mean time to the next failure, with no life law assumed.

    Example: `monitor analyze renewal gaps.csv --at 500 --at 1000 --plot gaps.png`
    """
    found = source.open(options).lives(LifeNeeds())
    answers = []
    for name, rows in source.lives(found).items():
        answer, lives = Answer(name), rows.lives
        with answer.attempt("The kernel curves"):
            lives.require_spread()
            last = lives.time[lives.failed > 0][-1]
            listed = at or (float(f"{last / 10:.1g}") * np.arange(11)).tolist()
            # One calculation serves both the table, which comes first, and the plots.
            time = np.append(listed, np.linspace(0, last, 120))
            curves = kernel_curves(lives, time, bandwidth=bandwidth, confidence=confidence)
            _curves(answer, curves, len(listed))
            with answer.attempt("The residual times"):
                times = residual_times(lives, time, bandwidth=bandwidth, confidence=confidence)
                _residuals(answer, times, len(listed), confidence)
            answer.notes.append(
                "The intervals leave out the bias of smoothing. They hold less often than stated, "
                "most of all with few failures."
            )
        answer.constant_rate(lives.failures, lives.hours, confidence, say=not answer.tables)
        answers.append(answer)
    output.deliver("Times between failures", answers)


def _curves(answer: Answer, curves: KernelCurves, listed: int) -> None:
    for place in range(listed):
        answer.row(
            "curves",
            hours=float(curves.time[place]),
            density=curves.density.at(place),
            reliability=curves.reliability.at(place),
            hazard=curves.hazard.at(place),
        )
    grid, reliability = curves.time[listed:], curves.reliability.value[listed:]
    if reliability[-1] <= 0.5:
        median = np.interp(-0.5, -reliability, grid)
        answer.sentences.append(f"Half the lives end by about {in_hours(median)}.")
    else:
        answer.sentences.append(
            f"{percent(round(reliability[-1], 2))} of lives outlast {in_hours(grid[-1])}."
        )
    answer.figure("bandwidth", curves.bandwidth, "h, of a Gaussian kernel reflected at zero")
    answer.figure("unknown_tail", curves.unknown_tail, "share of lives")
    answer.notes.append("Density and hazard are per hour.")
    for label, band in (
        ("density, 1/h", curves.density),
        ("reliability", curves.reliability),
        ("hazard, 1/h", curves.hazard),
    ):
        answer.plots.append(
            Plot("hours since repair", label, [Curve("kernel estimate", grid, band[listed:])])
        )


def _residuals(answer: Answer, times: ResidualTimes, listed: int, confidence: float) -> None:
    answer.sentences.append(
        f"For a machine long in service, the next failure is on average "
        f"{with_interval(times.limit, 'h', confidence)} away."
    )
    answer.figure("residual_time_limit", times.limit, "h")
    for place in range(listed):
        answer.row(
            "residual_times",
            hours=float(times.time[place]),
            forward_hours=times.forward.at(place),
            backward_hours=times.backward.at(place),
        )
    curves = [
        Curve("to the next failure", times.time[listed:], times.forward[listed:]),
        Curve("since the last", times.time[listed:], times.backward[listed:]),
    ]
    answer.plots.append(Plot("hours since new", "mean residual time, h", curves))
