"""Reshape a grid, long or wide, into a table with one number a row."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from lcteach.errors import DataError, listing
from lcteach.sources.parsing.grids import Grid
from lcteach.sources.parsing.header import PARSERS, Header, find_header, with_values
from lcteach.sources.parsing.labels import is_no_single_group, year_of
from lcteach.sources.parsing.numbers import looks_like_number
from lcteach.sources.parsing.options import Options
from lcteach.sources.parsing.words import describe, key, sex_of

FIELDS = ("line", "year", "age", "sex", "measure", "unit", "cell")
EXAMPLES = {"year": "1974 or 1974-01-01", "age": "7, <1, 1-4 or 85+"}
CUT_OFF = "The file looks cut off. Download or save it again."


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


def each(labels: pd.Series, function: Callable[[str], Any]) -> pd.Series:
    """Apply a function once to each distinct label."""
    codes, distinct = labels.factorize(use_na_sentinel=False)
    results = pd.Series([function(label) for label in distinct])
    return results.take(codes).set_axis(labels.index)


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
    body = _data_rows(grid, header)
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


def _data_rows(grid: Grid, header: Header) -> pd.DataFrame:
    body = grid.cells.iloc[header.body :]
    keys = {role: i for role, i in header.keys.items() if role in PARSERS}
    if grid.ends_abruptly and len(body) > 1:
        last = body.iloc[-1]
        if pd.isna(last[max(header.values)]) and body[0].iloc[:-1].str.startswith(last[0]).any():
            raise DataError(f"Line {body.index[-1]}, the last, is incomplete. {CUT_OFF}")
    lengths, body = body.notna().sum(axis=1), body.fillna("")
    for position in {*header.keys.values(), *range(min(header.values))}:
        # Merged cells give a label once and leave most of the column blank.
        column = body[position]
        if (column == "").mean() >= 0.4 and (position in keys.values() or column.iloc[0]):
            body[position] = column.mask(column == "").ffill().fillna("")
    known = pd.DataFrame(
        {
            r: each(body[i], lambda s, r=r: bool(PARSERS[r](s) or is_no_single_group(s)))
            for r, i in keys.items()
        },  # type: ignore[misc]
        dtype=bool,
    )
    data = known.all(axis=1) & (body[list(header.values)] != "").any(axis=1).where(
        lengths < 2, True
    )
    data &= ~_is_block_heading(body, grid, header)
    block_sex = _block_sexes(grid.cells.iloc[header.body :][~data], header)
    _require_only_notes(body[~data], known[~data], header, data[data].index.max())
    if not data.any():
        raise DataError("The table is empty: it has a header but no rows of data. " + CUT_OFF)
    if len(block_sex):
        body["sex"] = block_sex.reindex(body.index).ffill().fillna("")
    _require_aligned(body[data], lengths[data], header)
    return body[data]


def _is_block_heading(body: pd.DataFrame, grid: Grid, header: Header) -> pd.Series:
    """Mark rows such as "Total" or "Males" alone on a line."""
    raw = grid.cells.iloc[header.body :]
    alone = (raw.iloc[:, 1:].fillna("") == "").all(axis=1)
    return each(raw[0].where(alone, ""), lambda cell: bool(sex_of(cell))).astype(bool)


def _block_sexes(others: pd.DataFrame, header: Header) -> pd.Series:
    alone = others[(others.iloc[:, 1:].fillna("") == "").all(axis=1)][0]
    sexes = alone[[bool(sex_of(cell)) for cell in alone]]
    return sexes.iloc[:0] if "sex" in header.keys else sexes


def _require_only_notes(
    others: pd.DataFrame, known: pd.DataFrame, header: Header, end: int
) -> None:
    """Refuse a row that has figures but no year or age that we understand."""
    positions = list(header.values)
    for line, row, understood in zip(
        others.index, others.to_numpy(), known.to_numpy(), strict=True
    ):
        figures = sum(looks_like_number(row[i]) for i in positions)
        repeated = all(row[i] == header.headings[i] for i in positions)
        prose = not looks_like_number(row[0]) and (row[0][-1:] == ":" or ": " in row[0])
        footnote = line > end and not understood.any() and (prose or figures < len(positions) / 2)
        if figures and not repeated and not footnote:
            role = known.columns[~understood][0]
            raise DataError(
                f"The {role} {row[header.keys[role]][:40]!r} on line {line} is not understood. "
                f"Write it like {EXAMPLES[role]}, or name another column with "
                f'columns={{"{role}": ...}}.'
            )


def _require_aligned(body: pd.DataFrame, lengths: pd.Series, header: Header) -> None:
    """Refuse rows with too few or too many cells, whose figures would land in the wrong column."""
    last = max(i for i, heading in enumerate(header.headings) if heading)
    if (short := lengths <= max(header.values)).any():
        line = short.idxmax()
        raise DataError(
            f"Line {line} has {lengths[line]} cells, but the header has {last + 1}. "
            "The file may be cut off; if not, give each missing figure an empty cell or NA."
        )
    beyond = body[[i for i in body if i != "sex" and i > last]]
    spilt = [i for i in beyond if each(beyond[i], looks_like_number).any()]
    if spilt:
        raise DataError(
            f"Line {(body[spilt] != '').any(axis=1).idxmax()} has more cells than the header. A "
            "decimal comma or thousands separator may have split a number: put such numbers in "
            "quotation marks, or save the file with semicolons."
        )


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
