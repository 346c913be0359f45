"""Decode bytes, and split text into cells."""

import codecs
import csv
import io
import re
from collections.abc import Callable, Iterator
from itertools import islice, zip_longest

import pandas as pd

from lcteach.errors import DataError
from lcteach.sources.parsing.files import require_cells

MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
SEPARATORS = (",", ";", "\t", "|", " ")
HEAD = 200  # rows in which the header must lie
WIDEST = 16_384  # columns, as in Excel
BATCH_CELLS = 200_000


def decode(content: bytes, encoding: str | None = None) -> str:
    """Return the text of a file, or say why it holds no table."""
    encoding = encoding or _encoding_of(content)
    try:
        text = content.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except (UnicodeError, LookupError) as error:
        raise DataError(
            f"The file is not {encoding} text ({error}). It may be cut off or damaged; "
            'if not, name its encoding, as in encoding="cp1250".'
        ) from None
    if not text.strip():
        raise DataError("The file is empty. Download or save it again.")
    if re.match(r"\s*<(!doctype|html|head|body|\?xml|!--|meta|script|form|div|table)", text, re.I):
        raise DataError(
            "This is a web page (HTML), not data: probably a login page or an error page saved "
            "in its place. Log in to the producer's site and download the file again."
        )
    if "\0" in text or text.startswith("%PDF"):
        raise DataError("This is not a table, or it is damaged. Save it as CSV, Excel or Parquet.")
    return text


def _encoding_of(content: bytes) -> str:
    for mark, encoding in MARKS.items():
        if content.startswith(mark):
            return encoding
    head = content[:400]
    for start, encoding in enumerate(("utf-16-be", "utf-16-le")):
        if head[start::2].count(0) > len(head) / 4 and not head[1 - start :: 2].count(0):
            return encoding
    try:
        content.decode("utf-8")
    except UnicodeDecodeError:
        # Digits are the same in every code page, so a wrong guess can spoil only a label.
        # Western text has accents here and there; other scripts have long runs of high bytes.
        if re.search(rb"[\x80-\xff]{4}", content[:100_000]):
            from charset_normalizer import from_bytes

            if guess := from_bytes(content[:100_000].rpartition(b"\n")[0]).best():
                return guess.encoding
        return "latin-1" if re.search(rb"[\x81\x8d\x8f\x90\x9d]", content) else "cp1252"
    return "utf-8"


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the rows that hold anything, with their line numbers."""
    lines: Iterator[str] = io.StringIO(text, newline=None)
    if separator == " ":
        lines = (" ".join(line.split()).replace(" + ", "+ ") for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    try:
        for row in reader:
            if len(row) > WIDEST:
                raise DataError(f"Line {reader.line_num} passes the limit of {WIDEST:,} columns.")
            if "".join(row).strip():
                yield reader.line_num, row
    except csv.Error as error:
        raise DataError(
            f"The text near line {reader.line_num} cannot be split into cells ({error}). "
            "Look above it for a quotation mark that is never closed."
        ) from None


def separator_of(text: str, has_header: Callable[[list[list[str]]], bool]) -> str:
    """Return the first separator that reveals a header, or else the commonest."""
    head = text[:500_000]
    for separator in SEPARATORS:
        if separator in head:
            rows = [[c.strip() for c in row] for _, row in islice(_rows(head, separator), HEAD)]
            if has_header(rows):
                return separator
    lines = head.splitlines()[:HEAD]
    return max(SEPARATORS, key=lambda separator: sum(separator in line for line in lines))


def split(text: str, separator: str) -> pd.DataFrame:
    """Return trimmed cells by line number. A short row ends in NaN, an empty cell is ""."""
    require_cells(text.count("\n") + (text.count(separator) if separator != " " else 0))
    parts, batch = [], {}
    count = width = 0
    for line, row in _rows(text, separator):
        batch[line] = row
        count, width = count + 1, max(width, len(row))
        if len(batch) * width > BATCH_CELLS:  # Python's lists cost far more memory than pandas
            require_cells(count * width)
            parts.append(_frame(batch))
            batch = {}
    if not count:
        raise DataError("The file is empty: all of its cells are blank.")
    cells = pd.concat([*parts, _frame(batch)] if batch else parts).astype("str")
    return cells.apply(lambda column: column.str.strip())


def _frame(rows: dict[int, list[str]]) -> pd.DataFrame:
    columns = dict(enumerate(zip_longest(*rows.values())))
    return pd.DataFrame(columns, index=list(rows), dtype="str")
