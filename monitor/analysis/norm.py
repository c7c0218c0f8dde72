"""`monitor analyze norm`: whether a norm is still met, and mean life from a prototype's."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Literal

import numpy as np
import typer

from monitor.analysis.inputs.flags import Confidence, HistorySource, Hours, history_flags
from monitor.analysis.inputs.life_table import LifeNeeds
from monitor.analysis.output.answer import Answer, Curve, Plot, with_interval
from monitor.analysis.output.printing import Output
from monitor.errors import InputError
from monitor.files.options import FileOptions
from monitor.maths.arrays import Floats
from monitor.maths.failures.estimate import amounts
from monitor.maths.failures.laws import Law
from monitor.maths.failures.norm import Norm, check_norm
from monitor.maths.failures.prototype import prototype_law, update_prototype
from monitor.words import counted, in_hours

Prototype = Literal["exponential", "normal", "weibull", "gamma"]
Record = tuple[int, Floats]  # failures, and the length of each life
_PROBABLE = 0.9
app = typer.Typer()


@app.command()
@history_flags
def norm(
    *,
    source: HistorySource,
    failures: Annotated[
        int | None, typer.Option(min=0, max=10**9, help="With --hours, in place of a file.")
    ] = None,
    hours: Annotated[float | None, typer.Option(help="Operating hours so far.")] = None,
    level: Annotated[
        float | None,
        typer.Option("--norm", help="The required reliability. Default: the config's."),
    ] = None,
    over: Annotated[float | None, typer.Option(help="The hours that the norm is over.")] = None,
    reject: Annotated[
        float | None, typer.Option(help="The reliability that is rejected. Default: norm^4.")
    ] = None,
    prior: Annotated[float, typer.Option(help="The belief in the norm before this record.")] = 0.5,
    shape: Annotated[float, typer.Option(help="The Weibull shape, where wear is known.")] = 1.0,
    prototype: Annotated[
        Prototype | None, typer.Option(help="A prototype's law, as the prior on mean life.")
    ] = None,
    mean: Annotated[float | None, typer.Option(help="The prototype's mean life, in hours.")] = None,
    sd: Annotated[float | None, typer.Option(help="Its standard deviation, in hours.")] = None,
    at: Hours = None,
    confidence: Confidence = 0.95,
    output: Output,
    options: FileOptions,
) -> None:
    """With few or no failures: whether the norm is still met, and the mean life from a prototype's.

    Example: `monitor analyze norm --norm 0.95 --reject 0.8 --over 1000 --failures 1 --hours 1100`

    Example: `monitor analyze norm --prototype normal --mean 1000 --sd 250 --failures 2
    --hours 3000`
    """
    if (prototype is None) != (mean is None) or (sd is not None and prototype is None):
        raise InputError("a prototype needs --prototype and --mean and, unless exponential, --sd")
    law = prototype_law(prototype, mean, sd) if prototype and mean is not None else None
    answers = []
    for name, (records, stated) in _records(source, options, failures, hours).items():
        wanted = _norm(stated, level, over, reject)
        if wanted is None and law is None:
            raise InputError("give --norm and --over, or --prototype")
        answer = Answer(name)
        count = sum(own for own, _ in records.values())
        lengths = np.concatenate([np.empty(0), *(own for _, own in records.values())])
        if wanted:
            with answer.attempt("The probability that the norm is met"):
                _check_fleet(answer, wanted, (count, lengths), prior, shape, at or ())
            _check_assets(answer, wanted, records, prior, shape)
        if law:
            with answer.attempt("The mean life"):
                _from_prototype(answer, law, (count, lengths), shape, at or (), confidence)
        answer.constant_rate(count, float(lengths.sum()), confidence, say=False)
        answer.figure("shape", shape, "Weibull; 1 is a constant rate")
        answers.append(answer)
    output.deliver("Reliability against the norm", answers)


def _records(
    source: HistorySource,
    options: FileOptions,
    failures: int | None,
    hours: float | None,
) -> dict[str, tuple[dict[str, Record], Norm | None]]:
    """For each subject, the record of each of its assets, and the norm that the config gives it."""
    if hours is not None and failures is not None and not (source.file or source.config):
        return {"": ({"": (failures, amounts(hours, "--hours"))}, None)}
    if hours is not None or failures is not None or not (source.file or source.config):
        raise InputError("give --failures and --hours, or a file, or -c CONFIG")
    history = source.open(options)
    return {
        name: (
            {asset: (int(own.failed.sum()), own.time) for asset, own in rows.by_asset().items()},
            history.norms.get(name),
        )
        for name, rows in source.lives(history.lives(LifeNeeds())).items()
    }


def _norm(
    stated: Norm | None, level: float | None, over: float | None, reject: float | None
) -> Norm | None:
    if stated:
        level = stated.reliability if level is None else level
        over = stated.hours if over is None else over
    if level is not None and over is not None:
        return Norm(level, over, reject)
    if (level, over, reject) != (None, None, None):
        raise InputError("a norm needs both --norm and --over")
    return None


def _check_assets(
    answer: Answer, norm: Norm, records: Mapping[str, Record], prior: float, shape: float
) -> None:
    for asset, (count, lengths) in records.items():
        if len(records) > 1 and lengths.any():
            met = check_norm(norm, count, lengths, prior=prior, shape=shape).posterior
            total = float(lengths.sum())
            answer.row("assets", asset=asset, failures=count, hours=total, norm_probability=met)


def _check_fleet(
    answer: Answer, norm: Norm, record: Record, prior: float, shape: float, ahead: Sequence[float]
) -> None:
    check = check_norm(norm, *record, prior=prior, shape=shape)
    verdict = (
        "is probably met" if check.posterior >= _PROBABLE else "is neither shown nor ruled out"
    )
    verdict = "is probably not met" if check.posterior <= 1 - _PROBABLE else verdict
    chance = "below 0.001" if check.posterior < 0.001 else f"{check.posterior:.3g}"
    answer.sentences.append(
        f"The norm of {norm.reliability:g} over {in_hours(norm.hours)} {verdict}: after "
        f"{counted(record[0], 'failure')} in {in_hours(record[1].sum())} its probability is "
        f"{chance}, against a rejection level of {norm.rejected:.3g}."
    )
    answer.figure("norm_probability", check.posterior, f"posterior, from a prior of {prior:g}")
    for name, level in (("norm", norm.reliability), ("rejection_level", norm.rejected)):
        answer.figure(name, level, f"reliability over {norm.hours:g} h")
    hours = ahead or [norm.hours * share for share in (0.5, 1, 2, 5)]
    for more, mixed in zip(hours, check.reliability(hours).tolist(), strict=True):
        answer.row("reliability", hours=more, reliability=mixed)
    grid = np.linspace(0, max(hours), 100)
    spans = (grid / norm.hours) ** shape
    curves = [
        Curve("norm", grid, norm.reliability**spans),
        Curve("mixed by the record", grid, check.reliability(grid)),
        Curve("rejection level", grid, norm.rejected**spans),
    ]
    answer.plots.append(Plot("operating hours", "reliability", curves))


def _from_prototype(
    answer: Answer,
    law: Law,
    record: Record,
    shape: float,
    ahead: Sequence[float],
    confidence: float,
) -> None:
    posterior = update_prototype(law, *record, shape=shape, confidence=confidence)
    mean = posterior.mean_life
    answer.sentences.append(
        f"The record moves the mean life from the prototype's {in_hours(law.mean_life())} to "
        f"{with_interval(mean, 'h', confidence)}."
    )
    answer.figure("mean_life", mean, "h, posterior mean with its credible interval")
    hours = ahead or [float(f"{mean.value * share:.1g}") for share in (0.1, 0.3, 1)]
    band = posterior.reliability(hours)
    for place, more in enumerate(hours):
        answer.row("prototype_reliability", hours=more, reliability=band.at(place))
    shown = (posterior.grid > mean.lower / 4) & (posterior.grid < mean.upper * 1.5)
    grid, density = posterior.grid[shown], (posterior.weight / np.gradient(posterior.grid))[shown]
    with np.errstate(over="ignore"):
        curves = [
            Curve("prototype", grid, np.exp(law.log_density(grid))),
            Curve("updated", grid, density),
        ]
    answer.plots.append(Plot("mean life, h", "probability density, 1/h", curves))
