"""Turn text, workbooks, Parquet, Stata and DataFrames into one thing: a grid of text cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from dataclasses import dataclass

import pandas as pd

from lcteach.errors import DataError, listing
from lcteach.sources.parsing import files, text
from lcteach.sources.parsing.numbers import AMBIGUOUS
from lcteach.sources.parsing.options import Options
from lcteach.sources.parsing.words import key, role_of

OLD_EXCEL = b"\xd0\xcf\x11\xe0"
STATA = rb"<stata_dta>|[\x68-\x73][\x01\x02]\x01\x00"


@dataclass(frozen=True)
class Grid:
    """Trimmed text ``cells``, indexed by the line or row number that a user would see."""

    cells: pd.DataFrame
    separator: str = ""
    sheet: str = ""
    ends_abruptly: bool = False  # text whose last line has no line ending

    def head(self) -> list[list[str]]:
        """Return the first rows as lists."""
        rows = self.cells.head(text.HEAD).to_numpy(dtype=object).tolist()
        return [[cell for cell in row if isinstance(cell, str)] for row in rows]


def _as_text(column: pd.Series) -> pd.Series:
    """Write values as text that reads back exactly. Bytes and lists become their repr."""
    if column.dtype == object or isinstance(column.dtype, pd.CategoricalDtype):
        column = column.astype(object)
        real = column.map(lambda value: isinstance(value, float)).astype(bool)
        cells = column.map(str, na_action="ignore").astype("str")
    else:
        real = pd.Series(pd.api.types.is_float_dtype(column), index=column.index)
        cells = column.astype("str")
    cells = cells.fillna("").str.strip()
    if not real.any():
        return cells
    # A stored 1.234 is certain, so a fourth decimal keeps it from being taken for 1,234.
    exact = cells.str.removesuffix(".0").mask(cells.str.fullmatch(AMBIGUOUS), cells + "0")
    return cells.mask(real, exact)


def _cells(frame: pd.DataFrame) -> pd.DataFrame:
    files.require_cells(frame.size)
    frame = frame.reset_index(drop=True)
    return pd.DataFrame({i: _as_text(frame.iloc[:, i]) for i in range(frame.shape[1])})


def _numbered(cells: pd.DataFrame) -> pd.DataFrame:
    cells = cells.set_axis(range(1, len(cells) + 1))
    return cells[(cells != "").any(axis=1)]


def from_frame(frame: pd.DataFrame, options: Options) -> Grid:
    """Return the grid of a DataFrame, numbered as its CSV file would be."""
    if frame.empty:
        raise DataError("The table is empty.")
    headings = [str(c[0] if isinstance(c, tuple) else c) for c in frame.columns]
    labelled = any(role_of(h) in ("age", "year") for h in headings) or options.columns
    positional = isinstance(frame.index, pd.RangeIndex) and frame.index.start == 0
    textual = not pd.api.types.is_numeric_dtype(frame.iloc[:, 0])
    if any(frame.index.names) or not (labelled or (positional and textual)):
        names = ["" if name is None else name for name in frame.index.names]
        frame = frame.reset_index(names=names, allow_duplicates=True)
    header = frame.columns.to_frame(index=False).astype(object).T
    return Grid(_numbered(pd.concat([_cells(header), _cells(frame)])))


def from_text(content: str, has_header: Callable[[list[list[str]]], bool]) -> Grid:
    """Return the grid of delimited or space-separated text."""
    separator = text.separator_of(content, has_header)
    return Grid(text.split(content, separator), separator, ends_abruptly=content[-1] not in "\r\n")


def from_binary(content: bytes, options: Options) -> list[Grid] | None:
    """Return the grids of a workbook, Parquet or Stata file; None for anything else."""
    if content.startswith((b"PK\x03\x04", OLD_EXCEL)):
        return _sheets(content, options.sheet)
    if content.startswith(b"PAR1"):
        from pyarrow import parquet

        with files.unpacking("Parquet file"):
            file = parquet.ParquetFile(io.BytesIO(content))
            about = file.metadata
            files.require_cells(about.num_rows * about.num_columns)
            size = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
            files.require_size(size, files.LARGEST_TABLE)
            return [from_frame(file.read().to_pandas(), options)]
    if re.match(STATA, content):
        with files.unpacking("Stata file"):
            return [from_frame(pd.read_stata(io.BytesIO(content)), options)]
    return None


def _sheets(content: bytes, wanted: str | None) -> list[Grid]:
    with files.unpacking("Excel workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl remarks on styles that it does not know
        if content.startswith(b"PK"):
            unpacked = zipfile.ZipFile(io.BytesIO(content)).infolist()
            files.require_size(sum(item.file_size for item in unpacked), files.LARGEST_TABLE)
        with pd.ExcelFile(io.BytesIO(content)) as book:
            names = [n for n in book.sheet_names if wanted is None or key(n) == key(str(wanted))]
            if not names:
                raise DataError(f"There is no sheet {wanted!r}. Use {listing(book.sheet_names)}.")
            frames = {n: book.parse(n, header=None, dtype=object, na_filter=False) for n in names}
    grids = [Grid(_numbered(_cells(f)), sheet=n) for n, f in frames.items() if not f.empty]
    if not grids:
        raise DataError("The workbook is empty.")
    return grids
