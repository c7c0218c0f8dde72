"""The kind of event that each row of a log stands for."""

from collections.abc import Sequence

from monitor.event_words import CORRECTIVE, KIND_OF, REPAIRS, WORDS
from monitor.files import names
from monitor.files.notices import quoted
from monitor.files.table import Table
from monitor.files.values.quality_columns import truth
from monitor.words import suggestion

_KIND_OF = KIND_OF | {"ignore": "ignore"}
# A plant may mean either by these, so the reader is told which was taken.
_ASSUMED = dict.fromkeys(map(names.key, CORRECTIVE), "a failure")
_ASSUMED |= dict.fromkeys(REPAIRS, "maintenance")


def is_kind(word: str) -> bool:
    return names.key(word) in _KIND_OF


def kinds_of(
    table: Table, event: str | None, breakdown: str | None, progress: Sequence[str]
) -> list[str]:
    """Each row's kind of event; empty for a row that is none."""
    words = table.text(event) if event else ["ignore"] * len(table)
    marks = table.text(breakdown) if breakdown else [""] * len(table)
    notices = table.grid.notices
    kinds, unknown = [], dict[str, int]()
    for row, (word, line) in enumerate(zip(words, table.lines, strict=True)):
        renamed = table.grid.renaming.new_name(word) if event else None
        kind = _KIND_OF.get(names.key(renamed or word), "")
        if truth(marks[row]) and (not (kind and event) or names.key(renamed or word) in REPAIRS):
            kind = "failure"
        elif truth(marks[row]) and kind != "failure":
            notices.count("went by the type of {} marked as a breakdown", "row", line, word)
        elif not renamed and (assumed := _ASSUMED.get(names.key(word))):
            notices.tell(f"{quoted(word)} is taken as {assumed}; see --rename")
        # A failure has happened even if its repair has not.
        if progress[row] == "cancelled" or (progress[row] == "open" and kind != "failure"):
            notices.count(f"left out {{}} as {progress[row]}", "order", line)
            kind = ""
        elif kind == "ignore":
            notices.count("left out {} of another kind", "row", line, word if event else "")
            kind = ""
        elif not kind:
            unknown.setdefault(word, row)
        kinds.append(kind)
    if unknown:
        (word, row), *others = unknown.items()
        also = f" So too for {', '.join(quoted(each) for each, _ in others[:8])}." if others else ""
        raise table.error(
            row,
            event or "",
            f"is not failure, maintenance or sensor. Give --rename {quoted(f'{word}=failure')}, "
            f"or =maintenance or =ignore.{also}{suggestion(word.lower(), WORDS)}",
        )
    return kinds
