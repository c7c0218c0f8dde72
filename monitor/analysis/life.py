"""`monitor analyze life`: life laws, B10 life, and the factors that shorten it."""

from typing import Annotated, Literal

import typer

from monitor.analysis.inputs.flags import Confidence, HistorySource, Hours, history_flags
from monitor.analysis.inputs.given import read_given
from monitor.analysis.inputs.life_table import LifeNeeds
from monitor.analysis.output.answer import Answer
from monitor.analysis.output.printing import Output
from monitor.analysis.sections.life_curves import add_curves
from monitor.analysis.sections.life_factors import add_cox, add_proportionality, add_weibull
from monitor.analysis.sections.life_given import Regressions, add_given
from monitor.analysis.sections.life_laws import add_constant_rate, add_laws, add_reliability
from monitor.files.options import FileOptions

app = typer.Typer()

LawName = Literal["exponential", "weibull", "normal", "lognormal", "gamma", "sudden+wear"]


@app.command()
@history_flags
def life(
    *,
    source: HistorySource,
    law: Annotated[
        LawName | None, typer.Option(help="The law to quote. Default: the best.")
    ] = None,
    age: Annotated[
        float, typer.Option(min=0, help="Give reliability from this age, in hours.")
    ] = 0,
    at: Hours = None,
    factor: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN", help="For Cox regression. Default: every extra column."),
    ] = None,
    given: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FACTOR=VALUE,...",
            help="Give reliability and B lives at these values of the factors. Repeatable.",
        ),
    ] = None,
    confidence: Confidence = 0.95,
    output: Output,
    options: FileOptions,
) -> None:
    """How long these machines last: life laws, B10 life, and what shortens it.

    Example: `monitor analyze life fans.csv --age 2000 --at 500 --report fans.html`

    With factors: `monitor analyze life pumps.csv --given starts=500,trips=2 --at 4000`
    """
    found = source.open(options).lives(LifeNeeds(inspections=True, factors=factor or None))
    answers = []
    for name, rows in source.lives(found).items():
        answer, fit, lives = Answer(name), None, rows.inspected or rows.lives
        longest, asked = float(rows.time.max(initial=0)), read_given(given or (), rows)
        with answer.attempt(f"The {law or 'life'} law"):
            fit = add_laws(answer, lives, law, longest, confidence)
            add_reliability(answer, fit, age, at or (), longest)
        add_constant_rate(answer, lives, confidence, say=fit is None)
        answer.figure("censored", lives.size - lives.failures)
        cox = add_cox(answer, rows, confidence) if rows.factors else None
        if lives.size:
            with answer.attempt("The survival curve"):
                add_curves(answer, lives, fit, longest, confidence)
        if cox:
            add_proportionality(answer, cox)
        if rows.factors:
            weibull = add_weibull(answer, rows, confidence, aside=not asked)
            add_given(answer, asked, Regressions(weibull, cox, longest), age, at or (), confidence)
        answers.append(answer)
    output.deliver("Life data", answers)
