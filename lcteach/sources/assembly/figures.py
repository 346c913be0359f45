"""From a tidy table of text to one population's figures, checked and in their true units."""

import warnings
from dataclasses import dataclass

import pandas as pd

from lcteach.errors import DataError, DataNote, listing
from lcteach.sources.assembly import groups, measures
from lcteach.sources.parsing.body import CUT_OFF, each
from lcteach.sources.parsing.labels import OPEN, ages_of, is_unknown, year_of
from lcteach.sources.parsing.numbers import decimal_mark, to_numbers
from lcteach.sources.parsing.options import Options
from lcteach.sources.parsing.tidy import Table

CELL = ["year", "first", "last"]


@dataclass
class Figures:
    """``cells`` has the CELL columns, and one column for each measure in use."""

    cells: pd.DataFrame
    table: Table
    sex: str | None


def figures(table: Table, options: Options, part: str) -> Figures:
    """Return a table's figures. Its ``part`` is "alone", "first" of two, or "exposures"."""
    rows = table.rows
    decimal = options.decimal or decimal_mark(rows["cell"], rows["line"], table.separator)
    groups.standard_sexes(table, options.sex_codes)
    sex = groups.choose_sex(table, options.sex)
    pooled = ["sex", *groups.choose_groups(table, options.groups)]
    _place_in_time(table)
    used = _choose_measures(table, options, part, decimal)
    rows = table.rows[table.rows["measure"].isin(list(used))]
    rows = rows.assign(value=_numbers(rows, decimal) * _units(rows, used, options, table.notes))
    _require_possible(rows)
    rows = _without_duplicates(rows, pooled)
    _require_complete_ending(rows, pooled)
    _note_imputed(rows, table.notes)
    parts = rows.pivot(index=[*pooled, *CELL], columns="measure", values="value")
    if "lives" in used and "q" in used:  # those who die are at risk for half of the year
        deaths = parts["q"] * parts["lives"]
        parts = pd.DataFrame({"deaths": deaths, "exposure": parts["lives"] - deaths / 2})
    else:
        parts = parts.rename(columns=used)
    cells = _pooled(parts, pooled).reset_index()
    if "january" in used:
        cells = _mean_of_januaries(cells, table.notes)
    return Figures(cells, table, sex)


def _numbers(rows: pd.DataFrame, decimal: str) -> pd.Series:
    return to_numbers(rows["cell"], rows["line"], decimal)


def _place_in_time(table: Table) -> None:
    """Replace labels by years and first and last ages, and drop the rows of totals."""
    rows = table.rows
    if each(rows["age"], is_unknown).any():
        table.notes.append("People of unknown age were left out.")
    if rows["year"].drop_duplicates().str.fullmatch(r"\d{4} ?[-–/] ?\d{4}").any():
        table.notes.append("Each period is labelled by its first year.")
    rows = rows.assign(
        year=each(rows["year"], lambda label: year_of(label) or -1),
        first=each(rows["age"], lambda label: (ages_of(label) or (-1, -1))[0]),
        last=each(rows["age"], lambda label: (ages_of(label) or (-1, -1))[1]),
    )
    table.rows = rows[(rows["year"] >= 0) & (rows["first"] >= 0)] if len(rows) else rows
    if table.rows.empty:
        raise DataError("The table has only totals, and no rows for single ages and years.")


def _choose_measures(table: Table, options: Options, part: str, decimal: str) -> dict[str, str]:
    rows = table.rows
    present = set(rows["measure"].unique())
    if part != "exposures" and options.holds and len(present) == 1:
        rows["measure"] = options.holds
    elif "" in present:
        holds = "exposure" if part == "exposures" else "rate" if options.per else None
        unnamed = rows["measure"] == ""
        name = holds or measures.name_unnamed(
            table, _numbers(rows, decimal) * rows["unit"], part == "first"
        )
        rows["measure"] = rows["measure"].mask(unnamed, name)
    present = set(rows["measure"].unique())
    if part == "exposures":
        return measures.choose_exposure(present)
    coarse = False
    if "rate" in present and present & {"Lx", "lx"}:  # WHO rounds most of its rates to zero
        rates = _numbers(rows[rows["measure"] == "rate"], decimal).dropna()
        coarse = bool(((rates.round(3) - rates).abs() < 1e-12).all())
    used = measures.choose_measures(present, coarse, beside=part == "first")
    if part == "first":
        used = {m: role for m, role in used.items() if role != "exposure"}
    return used


def _units(
    rows: pd.DataFrame, used: dict[str, str], options: Options, notes: list[str]
) -> pd.Series:
    """Return the factor for each row: the caller's, or else the one that the file states."""
    units = rows["unit"].astype(float)
    for measure, role in used.items():
        own = rows["measure"] == measure
        if role in ("rate", "q") and options.per:
            units[own] = 1 / options.per
        elif role == "exposure" and options.exposure_unit:
            units[own] = options.exposure_unit
        unit = units[own].iloc[0]
        if unit < 1:
            notes.append(f"The file's {role}s were divided by {1 / unit:,.0f}.")
        elif unit > 1:
            notes.append(f"The file's {measure} figures were multiplied by {unit:,.0f}.")
    return units


def _where(row: pd.Series) -> str:
    return f"age {row['age']} in {row['year']}"


def _require_possible(rows: pd.DataFrame) -> None:
    wrong = rows[(rows["value"] < 0) | (rows["value"] > 1e15)]
    if len(wrong):
        row = wrong.iloc[0]
        raise DataError(
            f"The {row['measure']} figure {row['cell']} on line {row['line']}, for {_where(row)}, "
            f"is {'negative' if row['value'] < 0 else 'impossibly large'}. "
            "Correct it, or leave the cell empty if it is unknown."
        )
    for measure, count in rows.groupby("measure")["value"].count().items():
        if not count:
            raise DataError(f"Every {measure} cell is empty for this population. Choose another.")


def _without_duplicates(rows: pd.DataFrame, pooled: list[str]) -> pd.DataFrame:
    keys = ["measure", *pooled, *CELL]
    if not rows.duplicated(keys).any():
        return rows
    rows = rows.drop_duplicates([*keys, "value"])
    if (twice := rows.duplicated(keys, keep=False)).any():
        clash = next(iter(rows[twice].groupby(keys, sort=False)))[1]
        one, other = clash.iloc[0], clash.iloc[1]
        if one["line"] == other["line"] and one.get("sheet") == other.get("sheet"):
            raise DataError(
                f"Duplicate columns give the {one['measure']} for {_where(one)}: {one['cell']!r} "
                f"and {other['cell']!r} on line {one['line']}. Remove one, or choose with columns=."
            )
        raise DataError(
            f"Duplicate rows conflict: the {one['measure']} for {_where(one)} is {one['cell']!r} "
            f"on line {one['line']} and {other['cell']!r} on line {other['line']}. Keep one. If "
            "they are different groups, choose one by its column's name, or name the sex column "
            'with columns={"sex": ...}.'
        )
    return rows


def _require_complete_ending(rows: pd.DataFrame, pooled: list[str]) -> None:
    """Refuse a table whose last block of rows stops part of the way through the usual run."""
    final = rows.loc[rows["line"].idxmax()]
    same = (rows[["measure", *pooled]] == final[["measure", *pooled]]).all(axis=1)
    rows = rows[same].sort_values("line", kind="stable")
    changes = {name: (rows[name].diff() != 0).sum() for name in ("year", "first")}
    outer, inner = sorted(changes, key=changes.__getitem__)
    blocks = rows[outer].drop_duplicates().iloc[-3:]
    *before, last = (rows.loc[rows[outer] == block, inner].tolist() for block in blocks)
    if not before or before[0] != before[-1] or (outer == "year" and final["last"] == OPEN):
        return
    if len(last) < len(before[0]) and last == before[0][: len(last)]:
        raise DataError(
            f"The rows stop at {_where(final)}, on line {final['line']}, before the "
            f"{'ages of that year' if outer == 'year' else 'years of that age'} are complete. "
            f"{CUT_OFF} If the figures are unknown, give them rows with empty cells."
        )


def _note_imputed(rows: pd.DataFrame, notes: list[str]) -> None:
    for column in (name for name in rows if "imputed" in name):
        if count := rows.loc[rows[column].str.lower().isin(["true", "1"]), "line"].nunique():
            notes.append(f"The file marks {count} of these cells as imputed, not observed.")


def _pooled(parts: pd.DataFrame, pooled: list[str]) -> pd.DataFrame:
    """Add the parts of each cell. A cell is missing if any part is."""
    part = parts.groupby(level=pooled).ngroup()
    count = part.nunique()
    if count == 1:
        return parts.droplevel(pooled)
    if {"rate", "exposure"} == set(parts):
        deaths = (parts["rate"] * parts["exposure"]).mask(parts["exposure"] == 0, 0)
        parts = parts.drop(columns="rate").assign(deaths=deaths)
    if not set(parts) <= {"deaths", "exposure"}:
        sexes = parts.index.get_level_values("sex").nunique() > 1
        raise DataError(
            "Rates and life tables cannot be added together without real exposures beside them. "
            + (
                'There is no total: pass sex="female" or sex="male".'
                if sexes
                else "Choose one group."
            )
        )
    years = part.groupby(level="year").nunique()
    if (years < count).any():
        raise DataError(
            f"Only some of the groups to be added ({listing(pooled)}) have rows for "
            f"{listing(years.index[years < count])}. The file may be cut off; if not, choose one."
        )
    if len(pooled) > 1 and count > 2:
        _warn_of_hidden_total(parts.iloc[:, 0].groupby(level=pooled[-1]).sum())
    return parts.groupby(level=CELL).sum(min_count=count)


def _warn_of_hidden_total(sums: pd.Series) -> None:
    if len(sums) > 2 and abs(2 * sums.max() - sums.sum()) < 1e-4 * sums.sum():
        warnings.warn(
            f"{sums.idxmax()!r} equals the other groups added together. If it is their total, "
            "leave it out of the list, or people are counted twice.",
            DataNote,
            stacklevel=5,
        )


def _mean_of_januaries(cells: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    following = cells.assign(year=cells["year"] - 1)
    both = cells.merge(following, on=CELL, suffixes=("", "_next"))
    notes.append("Exposures are the mean of the populations on two successive 1 Januaries.")
    return both[CELL].assign(exposure=(both["exposure"] + both["exposure_next"]) / 2)
