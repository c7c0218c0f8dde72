"""Fast parsing of a large CSV: pandas splits each block that is plainly regular."""

import io
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from monitor.files.formats.cells import Body, CellBatch, Parsed, Stamps, Texts
from monitor.files.formats.header import is_datum
from monitor.files.formats.stream import TextBlock
from monitor.maths.arrays import Flags, Ints


def parse_block(block: TextBlock, separator: str, body: Body) -> CellBatch | None:
    """The block's columns, or None if it has anything that needs a look at each row."""
    data = block.text.encode(errors="replace")
    if separator in (" ", body.decimal) or not separator.isascii() or b"\0" in data:
        return None
    try:
        frame = _frame(data, separator, body)
    except (ValueError, OverflowError):
        return None

    # Only if each line is one full row, or empty, are the rows' lines and the cells' columns known.
    rows, width = frame.shape
    lines = np.arange(rows) if rows == block.lines else _filled_lines(data)
    if width < body.width or rows != len(lines):
        return None
    if _separators(data, separator) != rows * (width - 1):
        return None
    if any((frame[extra] != "").any() for extra in range(body.width, width)):
        return None
    fixed = {  # pandas 2 hands them back as objects
        column: np.ascontiguousarray(frame[column].to_numpy(), f"S{size}")
        for column, size in body.room.items()
    }
    if any(map(_cut_short, fixed.values())):
        return parse_block(block, separator, replace(body, room={}))
    columns: list[Texts | Parsed | Stamps] = []
    for column in range(body.width):
        if column not in fixed:
            columns.append(_column(frame[column], body.decimal))
        else:
            columns.append(fixed[column] if column in body.stamps else _labels(fixed[column]))
    if any(_has_row(columns, cells) for cells in [[""] * body.width, *body.header]):
        return None
    return CellBatch(block.line + lines, columns, block.done)


def _frame(data: bytes, separator: str, body: Body) -> pd.DataFrame:
    # Cells of a fixed size spare pandas a Python string for each. Its categories read 007 as 7.
    kinds: dict[Any, Any] = dict.fromkeys([*body.labels, *body.stamps], object)
    kinds |= {column: f"S{size}" for column, size in body.room.items()}
    empty: dict[Any, Any] = {column: [""] for column in range(body.width) if column not in kinds}
    return pd.read_csv(
        io.BytesIO(data),
        sep=separator,
        decimal=body.decimal,
        header=None,
        dtype=kinds,
        keep_default_na=False,
        na_values=empty,
        skipinitialspace=True,
        low_memory=False,
    )


def _filled_lines(data: bytes) -> Ints:
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    return np.flatnonzero(np.diff(ends, prepend=-1) > 1)


def _separators(data: bytes, separator: str) -> int:
    letters = np.frombuffer(data, np.uint8)
    found = letters == ord(separator)
    if b'"' in data:
        found &= ~np.logical_xor.accumulate(letters == ord('"'))
    return int(np.count_nonzero(found))


def _cut_short(stamps: Stamps) -> bool:
    return bool(stamps.view(np.uint8)[stamps.itemsize - 1 :: stamps.itemsize].any())


def _has_row(columns: Sequence[Texts | Parsed | Stamps], cells: Sequence[str]) -> bool:
    """Whether some row may be just `cells`: a blank row, or the header once more."""
    rows: Flags | np.bool_ = np.True_
    # Dates last: they take longest to compare, and the other columns mostly settle it.
    pairs = zip(columns, cells, strict=False)
    for column, cell in sorted(pairs, key=lambda pair: isinstance(pair[0], np.ndarray)):
        if isinstance(column, Texts):
            rows = rows & np.array([text.strip() == cell for text in column.distinct])[column.codes]
        elif isinstance(column, np.ndarray):
            rows = rows & (np.strings.strip(column) == cell.encode(errors="replace"))
        elif not is_datum(cell):
            rows = rows & np.isnan(column.values) & (not cell)
        if not rows.any():
            return False
    return True


def _labels(cells: Stamps) -> Texts:
    codes, count = np.zeros(len(cells), np.int64), 1
    for word in cells.view(np.uint64).reshape(len(cells), -1).T:
        if (word != word[0]).any():
            part, kinds = pd.factorize(word.view(np.int64))
            if count > 1:
                part, kinds = pd.factorize(codes * len(kinds) + part)
            codes, count = part.astype(np.int64, copy=False), len(kinds)
    examples = np.empty(count, np.int64)
    examples[codes] = np.arange(len(cells))
    return Texts([cell.decode() for cell in cells[examples].tolist()], codes)


def _column(cells: "pd.Series[Any]", decimal: str) -> Texts | Parsed:
    if cells.dtype.kind in "iuf":
        return Parsed(cells.to_numpy(np.float64), decimal if cells.dtype.kind == "f" else None)
    codes, distinct = pd.factorize(cells)
    return Texts(["", *map(str, distinct.tolist())], codes.astype(np.int64) + 1)  # empty is -1
