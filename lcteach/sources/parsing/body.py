"""Tell the rows of data from footnotes and subheadings, and refuse damaged rows."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from lcteach.errors import DataError
from lcteach.sources.parsing.grids import Grid
from lcteach.sources.parsing.header import PARSERS, Header
from lcteach.sources.parsing.labels import is_no_single_group
from lcteach.sources.parsing.numbers import looks_like_number
from lcteach.sources.parsing.words import is_total, sex_of

EXAMPLES = {"year": "1974 or 1974-01-01", "age": "7, <1, 1-4 or 85+"}
CUT_OFF = "The file looks cut off. Download or save it again."


def each(labels: pd.Series, function: Callable[[str], Any]) -> pd.Series:
    """Apply a function once to each distinct label."""
    codes, distinct = labels.factorize(use_na_sentinel=False)
    results = pd.Series([function(label) for label in distinct])
    return results.take(codes).set_axis(labels.index)


def data_rows(grid: Grid, header: Header) -> pd.DataFrame:
    """Return the rows with a year and age; with a column "sex" if subheadings give it."""
    body = grid.cells.iloc[header.body :]
    if grid.ends_abruptly and len(body) > 1 and _is_cut_short(body, max(header.values)):
        raise DataError(f"Line {body.index[-1]}, the last, is incomplete. {CUT_OFF}")
    lengths, body = body.notna().sum(axis=1), body.fillna("")
    alone = (body.iloc[:, 1:] == "").all(axis=1)
    subheadings = each(body[0][alone], lambda cell: sex_of(cell) or None).dropna()
    body = _with_merged_labels(body, header)
    keys = {role: position for role, position in header.keys.items() if role in PARSERS}
    known = pd.DataFrame(
        {role: each(body[i], partial(_understood, role)) for role, i in keys.items()}, dtype=bool
    )
    data = known.all(axis=1) & (lengths > 1) & ~body.index.isin(subheadings.index)
    _require_only_notes(body[~data], known[~data], header, data[data].index.max())
    if not data.any():
        raise DataError(f"The table is empty: it has a header but no rows of data. {CUT_OFF}")
    _require_aligned(body[data], lengths[data], header)
    if len(subheadings) and "sex" not in header.keys:
        above = grid.cells.iloc[: header.top, 0]  # the first block's may stand above the header
        first = sex_of(above.iloc[-1]) if len(above) else ""
        body["sex"] = subheadings.astype("str").reindex(body.index).ffill().fillna(first)
    return body[data]


def _is_cut_short(body: pd.DataFrame, column: int) -> bool:
    """Say whether the last line starts like a row of data, and lacks cells or decimals."""
    earlier, last = body.iloc[:-1], body.iloc[-1].dropna()
    if not earlier[0].str.startswith(last[0]).any():
        return False
    if column not in last:
        return True
    if column != last.index[-1] or not looks_like_number(last[column]):
        return False
    # Only a column that keeps its trailing zeros has a fixed number of decimals.
    *above, final = (cell.partition(".")[2] for cell in body[column].tail(100).fillna(""))
    fixed = len(set(map(len, above))) == 1 and any(cell.endswith("0") for cell in above)
    return fixed and len(final) < len(above[0]) != 3  # three digits may be thousands


def _understood(role: str, label: str) -> bool:
    return bool(PARSERS[role](label)) or is_no_single_group(label)


def _with_merged_labels(body: pd.DataFrame, header: Header) -> pd.DataFrame:
    """Repeat a label down its merged cells, which leave much of a column blank."""
    has_figures = (body[list(header.values)] != "").any(axis=1)
    for position in {*header.keys.values(), *range(min(header.values))}:
        column = body[position]
        blank = column == ""
        if blank.mean() >= 0.4 and not blank[has_figures].iloc[:1].all():
            above = column.mask(blank).ffill().fillna("")
            labelled = (body[[i for i in header.keys.values() if i > position]] != "").any(axis=1)
            body[position] = above.where(has_figures | labelled, column)
    return body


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
        unlabelled = any(row[i] == "" for i in header.keys.values())
        sums = unlabelled and line > end and any(map(is_total, row))
        if figures and not (repeated or footnote or sums):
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
    beyond = body[[i for i in body if i > last]]
    spilt = [i for i in beyond if each(beyond[i], looks_like_number).any()]
    if spilt:
        raise DataError(
            f"Line {(body[spilt] != '').any(axis=1).idxmax()} has more cells than the header. A "
            "decimal comma or thousands separator may have split a number: put such numbers in "
            "quotation marks, or save the file with semicolons."
        )
