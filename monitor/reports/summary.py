"""A summary as an HTML report."""

from collections.abc import Mapping
from datetime import tzinfo
from pathlib import Path

from monitor.engine.summary.model import Summary, SummaryEntry, SummaryPart
from monitor.reports.html import ReportItem, ReportSection, write_report
from monitor.words import minute_in


def write_summary(path: Path, summary: Summary, zone: tzinfo, verdicts: Mapping[str, str]) -> None:
    """`verdicts` has the scorecard's conclusion for each equipment type."""
    start, end = (minute_in(time.astimezone(zone)) for time in (summary.since, summary.time))
    headline = summary.headline()
    sections = [
        ReportSection("", f"From {start} to {end} ({zone}). {summary.overall()}"),
        *map(_section, summary.parts()),
        ReportSection(
            "Has it been right so far?",
            items=[ReportItem(name, verdict) for name, verdict in verdicts.items()],
        ),
    ]
    write_report(path, "Plant summary", f"{headline[0].upper()}{headline[1:]}.", sections)


def _section(part: SummaryPart) -> ReportSection:
    total, items = part.entries.total, [_item(entry) for entry in part.entries.items]
    if not total:
        return ReportSection(part.heading, "Nothing to report.")
    text = f"These are the {len(items):,} most urgent of {total:,}." if len(items) < total else ""
    return ReportSection(part.heading, text, items=items)


def _item(entry: SummaryEntry) -> ReportItem:
    detail = entry.detail.removeprefix(f"{entry.place}: ").removeprefix(f"{entry.contour}: ")
    return ReportItem(entry.place, entry.text, detail, entry.severity)
