"""The tables that `monitor learn` prints."""

from collections.abc import Iterator, Sequence
from typing import Any

from monitor.maths.prognosis.onset import FEWEST_FOR_SHAPE, OnsetLaw
from monitor.offline.learn import FleetReport, LearningResult
from monitor.offline.learn_baselines import BaselineReport
from monitor.reports.backtest import LABELS, in_words

Row = dict[str, Any]

HEADINGS = {
    "baselines": "Baselines. Williams-Kloot sets these terms against the linear ones alone",
    "terms": "Their terms",
    "valid_ranges": "The conditions under which they hold",
    "onset": "How often trouble begins, which bounds an asset that shows no decay",
}
_FAVOURED = {"first": "these terms", "second": "the linear terms", "neither": "neither"}
_NAMES = ("equipment", "asset", "contour", "term", "condition")
FIGURE_COLUMNS = ("table", *_NAMES, "figure", "value")


def tables(results: Sequence[LearningResult]) -> dict[str, list[Row]]:
    """The rows under each key of HEADINGS, and under "fleet"."""
    found: dict[str, list[Row]] = {name: [] for name in (*HEADINGS, "fleet")}
    for result in results:
        equipment = {"equipment": result.learned.equipment}
        for report in result.baselines:
            place = equipment | {"asset": report.asset or None, "contour": report.contour}
            found["baselines"].append(place | _baseline(report))
            found["terms"] += [place | term for term in _terms(report)]
            found["valid_ranges"] += [
                place | {"condition": condition, "low": low, "high": high}
                for condition, (low, high) in report.statistics.valid_range.items()
            ]
        if law := result.learned.onset:
            found["onset"].append(equipment | _onset(law, result.learned.axis))
        if result.fleet:
            found["fleet"].append(equipment | _fleet(result.fleet))
    return found


def figures(found: dict[str, list[Row]]) -> Iterator[Row]:
    """The tables as one, with a row for each figure."""
    for table, rows in found.items():
        for row in rows:
            place = {name: row.get(name) for name in _NAMES} | {"table": table}
            for figure, value in row.items():
                if figure not in _NAMES and value is not None:
                    yield place | {"figure": figure, "value": value}


def fleet_in_words(equipment: str, report: FleetReport) -> tuple[str, list[Row]]:
    """A sentence on what the fleet model was learned from, and a table of how it did."""
    sentence = (
        f"{equipment}: a fleet model from {report.failures:,} failed and "
        f"{report.censored:,} censored lives, reading {', '.join(report.contours)}."
    )
    found = report.left_out.figures().items()
    return sentence, [
        {"figure": LABELS[name], "on assets left out": in_words(name, value)}
        for name, value in found
    ]


def dropped_terms(result: LearningResult) -> list[str]:
    """A sentence for each term that some baseline had to do without."""
    dropped = {
        pair: None for report in result.baselines for pair in report.statistics.dropped.items()
    }
    return [f"the term {term} is left out where it is {why}" for term, why in dropped]


def _baseline(report: BaselineReport) -> Row:
    fit, comparison = report.statistics, report.against_linear
    return {
        "readings": fit.readings,
        "r_squared": fit.r_squared,
        "f": fit.f,
        "p": fit.p,
        "residual_deviation": fit.residual_deviation,
        "williams_kloot_t": comparison.t,
        "favours": _FAVOURED[comparison.favours],
    }


def _terms(report: BaselineReport) -> list[Row]:
    fit = report.statistics
    blank = dict.fromkeys(("term", "coefficient", "t", "p", "dropped"))
    return [
        blank | {"term": "intercept", "coefficient": fit.intercept},
        *(
            blank | {"term": term.name, "coefficient": term.coefficient, "t": term.t, "p": term.p}
            for term in fit.terms
        ),
        *(blank | {"term": term, "dropped": why} for term, why in fit.dropped.items()),
    ]


def _onset(law: OnsetLaw, axis: str) -> Row:
    return {
        "lives": len(law.lengths),
        "failed": law.failures,
        "usage": float(law.lengths.sum()),
        "usage_in": axis,
        "law": "Weibull" if law.failures >= FEWEST_FOR_SHAPE else "constant rate",
        "weight": law.weight,
    }


def _fleet(report: FleetReport) -> Row:
    return {
        "failures": report.failures,
        "censored": report.censored,
        **report.left_out.figures(),
        "contours": ", ".join(report.contours),
    }
