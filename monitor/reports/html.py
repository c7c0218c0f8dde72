"""A report as one HTML file, with its plots inside."""

import base64
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jinja2

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class ReportItem:
    """An entry of a list. Unlike a table's row of sentences, it can be read on a phone."""

    name: str
    text: str
    detail: str = ""
    severity: str | None = None


@dataclass(frozen=True)
class ReportSection:
    heading: str
    text: str = ""
    rows: Sequence[Mapping[str, Any]] = ()
    figure: "Figure | None" = None
    items: Sequence[ReportItem] = ()


def write_report(
    path: Path, title: str, conclusion: str, sections: Sequence[ReportSection]
) -> None:
    pages = jinja2.Environment(loader=jinja2.PackageLoader("monitor.reports"), autoescape=True)
    pages.filters |= {"cell": _cell, "image": _image}
    page = pages.get_template("report.html")
    path.write_text(page.render(title=title, conclusion=conclusion, sections=sections), "utf-8")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.5g}" if math.isfinite(value) else ""
    return "" if value is None else str(value)


def _image(figure: "Figure") -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=110)
    return f"data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}"
