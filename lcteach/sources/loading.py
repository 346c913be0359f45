"""From a path or a DataFrame to tidy tables, whatever the format."""

import os
import re
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import TypeAlias

import pandas as pd

from lcteach.errors import DataError, listing
from lcteach.sources.folder import find
from lcteach.sources.formats import hmd, producers, who, wpp
from lcteach.sources.parsing import files, grids
from lcteach.sources.parsing.grids import Grid
from lcteach.sources.parsing.header import find_header
from lcteach.sources.parsing.options import Options
from lcteach.sources.parsing.text import decode
from lcteach.sources.parsing.tidy import NoHeaderError, Table, tidy
from lcteach.sources.parsing.titles import apply_title
from lcteach.sources.parsing.words import describe

Source: TypeAlias = str | os.PathLike[str] | pd.DataFrame


def load_tables(source: Source, options: Options, exposures: bool = False) -> list[Table]:
    """Return the table in a source; two if it is an HMD zip with deaths and exposures."""
    if isinstance(source, pd.DataFrame):
        name = "The exposures table" if exposures else "The table"
        with files.named(name):
            return [_table([grids.from_frame(source, options)], options, name)]
    if not isinstance(source, str | os.PathLike):
        raise DataError(f"Give the path of a file or a DataFrame, not a {type(source).__name__}.")
    path = find(source)
    with files.named(path.name):
        if not (names := files.members(path)):
            return [_from_file(path, None, options)]
        country = options.groups.get("country")
        chosen = [] if options.member else hmd.members(names, country, options.sex, exposures)
        tables = [
            _from_file(path, member, options)
            for member in chosen or [files.one_member(names, options.member)]
        ]
    for table in tables:
        if chosen and country and "popname" not in table.rows:
            table.rows["country_code"] = str(country)  # the member's name has settled it
    return tables


def _from_file(path: Path, member: str | None, options: Options) -> Table:
    name = PurePosixPath(member).name if member else path.name
    with files.opened(path, member) as stream:
        if header := wpp.header_of(stream):
            found = [wpp.one_country(stream, header, options.groups.get("country"))]
        else:
            found = _grids(files.whole(stream), options)
    return _table(found, options, name)


def _grids(content: bytes, options: Options) -> list[Grid]:
    if found := grids.from_binary(content, options):
        return found
    text = decode(content, options.encoding)
    if re.match(r"\s*(\{|\[\s*[{\[\]])", text):
        return [grids.from_frame(who.from_json(text), options)]
    if "Indicator Code" in text[:2000] and "Country Code" in text[:2000]:
        raise DataError(
            "This is a World Bank indicator, which has no ages. "
            "Read it with lc.read_indicator(path, country=...)."
        )
    return [grids.from_text(text, lambda rows: bool(find_header(rows, options.columns)))]


def _table(found: list[Grid], options: Options, file: str) -> Table:
    """Tidy each grid that has a header, and join a workbook's sheets into one table."""
    tables = {}
    for grid in found:
        try:
            table = tidy(grid, producers.with_known_columns(grid, options))
        except NoHeaderError:
            if len(found) == 1:
                raise
            continue
        except DataError as error:
            raise DataError(f"sheet {grid.sheet!r}: {error}" if grid.sheet else error) from None
        table.file = file
        producers.annotate(table)
        apply_title(table, describe(grid.sheet))
        tables[grid.sheet] = table
    if not tables:
        raise DataError(
            f"None of the sheets {listing(grid.sheet for grid in found)} has a header with a year "
            'and an age. Name other headings with columns={"year": ..., "age": ...}.'
        )
    if len(tables) == 1:
        return table
    rows = pd.concat([t.rows.assign(sheet=name) for name, t in tables.items()], ignore_index=True)
    headings = [heading for t in tables.values() for heading in t.headings]
    return replace(table, rows=rows.fillna(""), headings=headings)
