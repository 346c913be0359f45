"""Tell the file that was asked for from a login page, a cut-off file or another version."""

import csv
import gzip
import hashlib
import zlib
from pathlib import Path

from lcteach.errors import DataError


def is_web_page(start: bytes) -> bool:
    """Say whether a reply that starts with these bytes is HTML or XML."""
    text = start.removeprefix(b"\xef\xbb\xbf").lstrip()
    return text.startswith(b"<") and not text.startswith(b"<stata_dta>")


def require_data(path: Path, sha256: str = "") -> None:
    """Refuse an empty file, a web page, and a file that does not have the given checksum."""
    with path.open("rb") as file:
        start = file.read(4096)
        if not start.strip():
            raise DataError("The file is empty.")
        if is_web_page(start):
            raise DataError("It is a web page, such as a login page, and not the data.")
        file.seek(0)
        if sha256 and hashlib.file_digest(file, "sha256").hexdigest() != sha256:
            raise DataError("It is not the version that the course uses: its checksum differs.")


def whole_csv(path: Path) -> None:
    """Refuse a file that is no table, or whose last row is shorter than its header."""
    lines = path.read_text(encoding="utf-8-sig", errors="replace").strip().splitlines()
    widths = [len(row) for row in csv.reader(line[:10_000] for line in lines[:1] + lines[-1:])]
    if len(lines) < 2 or widths[0] < 2 or widths[0] != widths[-1]:
        raise DataError("It is not a whole CSV table.")


def whole_hmd_table(path: Path) -> None:
    """Refuse a file that does not end as HMD's do, on a full row for the open age, 110+."""
    rows = [line.split() for line in path.read_bytes().strip().splitlines()]
    header = next((row for row in rows[:5] if row[:2] == [b"Year", b"Age"]), None)
    if header is None or len(rows[-1]) != len(header) or not rows[-1][1].endswith(b"+"):
        raise DataError("It is not a whole table of the Human Mortality Database.")


def whole_gzip(path: Path) -> None:
    """Refuse a file that does not unpack to its end, where gzip keeps its own checksum."""
    try:
        with gzip.open(path) as file:
            while file.read(2**20):
                pass
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise DataError("It is not a whole gzip file.") from None
