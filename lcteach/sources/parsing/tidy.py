"""Reshape a grid, long or wide, into a table with one number a row."""

import re
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lcteach.errors import DataError, listing
from lcteach.sources.parsing.body import data_rows, each
from lcteach.sources.parsing.grids import Grid
from lcteach.sources.parsing.header import PARSERS, Header, find_header, with_values
from lcteach.sources.parsing.labels import is_no_single_group, year_of
from lcteach.sources.parsing.numbers import looks_like_number
from lcteach.sources.parsing.options import Options
from lcteach.sources.parsing.words import describe, key

FIELDS = ("line", "year", "age", "sex", "measure", "unit", "cell")


class NoHeaderError(DataError):
    """A grid without ages and years; in a workbook, a sheet of notes."""


@dataclass
class Table:
    """``rows`` has the FIELDS, still as text, then further columns such as state."""

    rows: pd.DataFrame
    headings: list[str]
    title: str = ""
    separator: str = ""
    file: str = ""
    name: str = ""
    kind: str = "observed"
    notes: list[str] = field(default_factory=list)

    @property
    def further(self) -> list[str]:
        """The columns that may tell populations apart."""
        return [column for column in self.rows if column not in FIELDS]


def tidy(grid: Grid, options: Options) -> Table:
    """Return the table in a grid, without its titles, footnotes and repeated headers."""
    grid = _with_corner(grid)
    head = grid.head()
    if not (found := find_header(head, options.columns)):
        start = " | ".join(head[0])[:80] if head else ""
        raise NoHeaderError(
            f"No header with a year and an age was found above any data; the table begins "
            f"{start!r}. It needs a year column and an age column, or one of them and the other "
            'across the top. Name other headings with columns={"year": ..., "age": ...}.'
        )
    header = with_values(found, head, options.columns)
    if not header.values:
        raise DataError(
            f"None of the columns {listing(header.headings, 12)} is known as deaths, exposure, "
            'rate or q. Name them, as in columns={"deaths": ..., "exposure": ...}.'
        )
    body = data_rows(grid, header)
    title = "\n".join(" ".join(row) for row in head[: header.top])
    if header.across:  # the corner cell often says what the numbers are
        title += "\n" + " ".join(head[header.top][: min(header.values)])
    return Table(_melted(body, header), header.headings, title, grid.separator)


def _with_corner(grid: Grid) -> Grid:
    """Give back the corner cell that R and aligned text leave out above the row labels."""
    head = grid.head()
    for number, (row, below) in enumerate(zip(head, head[1:], strict=False)):
        if len(row) > 1 and len(below) == len(row) + 1 and below[-1]:
            counted = [r[0] for r in head[number + 1 : number + 4]] == ["1", "2", "3"]
            if counted or any(all(map(parse, row)) for parse in PARSERS.values()):
                cells = grid.cells.copy()
                cells.iloc[number, : len(below)] = ["", *row]
                return replace(grid, cells=cells)
        if any(map(looks_like_number, row)) and len(row) == len(below):
            break
    return grid


def _melted(body: pd.DataFrame, header: Header) -> pd.DataFrame:
    labels = pd.DataFrame({"line": body.index, "sex": body.get("sex", "")}, index=body.index)
    for role, position in header.keys.items():
        labels[role] = body[position]
    measured = any(column.measure for column in header.values.values())
    for position, heading in enumerate(header.headings):
        if position in header.values or position in header.keys.values() or position not in body:
            continue
        if not measured and _names_measures(body[position]):
            labels["measure"] = each(body[position], lambda s: describe(s).measure or "other")
            labels["unit"], measured = each(body[position], lambda s: describe(s).unit), True
        elif not is_no_single_group(heading) and not year_of(heading):
            name = key(heading) or f"column_{position + 1}"
            labels[name + "_" * (name in FIELDS or name in labels)] = body[position]
    # The rows of the result run through the file column by column.
    columns = pd.DataFrame([vars(column) for column in header.values.values()])
    rows = labels.iloc[np.tile(np.arange(len(labels)), len(columns))].reset_index(drop=True)
    said = columns.iloc[np.repeat(np.arange(len(columns)), len(labels))].reset_index(drop=True)
    rows["cell"] = pd.concat([body[position] for position in header.values], ignore_index=True)
    rows["sex"] = said["sex"].where(said["sex"] != "", rows["sex"])
    if "measure" not in rows:
        rows["measure"], rows["unit"] = said["measure"], said["unit"]
    if header.across:
        rows[header.across] = said["across"]
    return rows


def _names_measures(column: pd.Series) -> bool:
    """Say whether a column tells what each row holds, as WHO's Indicator column does."""
    distinct = column.unique()
    known = [label for label in distinct[:30] if len(re.sub(r"\W", "", label)) > 1]
    return sum(bool(describe(label).measure) for label in known) >= max(len(distinct) / 2, 1)
