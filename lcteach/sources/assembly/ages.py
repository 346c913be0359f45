"""Line up age groups: refuse gaps, drop subtotals, and pool unlike groups to common ones."""

from itertools import pairwise

import numpy as np
import pandas as pd

from lcteach.errors import DataError, listing
from lcteach.sources.parsing.labels import OPEN

Group = tuple[int, int]
CHILDHOODS = ([0], [1], [0, 1], [0, 1, 2, 3, 4])  # the groups below 5 in an abridged table
NEARLY_ALL_DEAD = 95


def _groups(cells: pd.DataFrame) -> list[Group]:
    distinct = cells[["first", "last"]].drop_duplicates()
    return sorted(distinct.itertuples(index=False, name=None))


def _name(first: int, last: int) -> str:
    return f"{first}+" if last == OPEN else str(first) if first == last else f"{first}-{last}"


def _relabelled(cells: pd.DataFrame, ends: dict[Group, int]) -> pd.DataFrame:
    last = cells["last"].copy()
    for (first, old), new in ends.items():
        last[(cells["first"] == first) & (cells["last"] == old)] = new
    return cells.assign(last=last)


def settled(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the cells with each group's true last age, and without subtotals such as 65+."""
    groups = _groups(cells)
    starts = sorted({first for first, _ in groups})
    if all(last in (first, OPEN) for first, last in groups) and _are_first_ages(starts):
        ends = dict(zip(starts, [*(start - 1 for start in starts[1:]), OPEN], strict=True))
        cells = _relabelled(cells, {g: ends[g[0]] for g in groups if g[1] != OPEN})
    else:
        # In 0-1, 1-5, 5-10 the second number is the first age of the next group.
        touching = [a for a, b in pairwise(groups) if a[0] < a[1] == b[0] < b[1]]
        if touching and len(touching) == len(groups) - 1 and groups[-1][1] != OPEN:
            touching.append(groups[-1])
        cells = _relabelled(cells, {group: group[1] - 1 for group in touching})
    for first, last in _groups(cells):
        inside = (cells["first"] >= first) & (cells["last"] <= last)
        own = (cells["first"] == first) & (cells["last"] == last)
        if last > first and (parts := cells[inside & ~own]).size:
            covered = parts.groupby("year")["last"].max() == last
            cells = cells[~(own & cells["year"].isin(covered.index[covered]))]
    if (twice := cells.duplicated(["year", "first"])).any():
        age, year = cells.loc[twice, ["first", "year"]].iloc[0]
        raise DataError(f"Two overlapping age groups start at {age} in {year}. Keep one.")
    _require_no_gap(_groups(cells))
    return cells


def _are_first_ages(starts: list[int]) -> bool:
    """Say whether bare ages such as 0, 1, 5, 10 begin groups, and are not single ages with gaps."""
    young, older = [a for a in starts if a < 5], [a for a in starts if a >= 5]
    if young in CHILDHOODS and older[:1] == [5] and set(np.diff(older)) <= {5} and young != starts:
        return starts != list(range(6))
    return set(np.diff(starts)) in ({5}, {10}) or (
        young == [0, 1] and older == list(range(5, starts[-1] + 1, 10)) and len(older) > 1
    )


def _require_no_gap(groups: list[Group]) -> None:
    reach, gaps = groups[0][0] - 1, []
    for first, last in groups:
        if first > reach + 1:
            gaps.append(_name(reach + 1, first - 1))
        reach = max(reach, last)
    if gaps:
        raise DataError(
            f"There is a gap in the ages: no rows for age {listing(gaps)}. Add them, with empty "
            "cells if unknown. If the ages stand for groups, write them as ranges such as 5-14."
        )


def common_groups(tables: list[pd.DataFrame], notes: list[str]) -> list[Group]:
    """Return the finest groups that every table can make, in every year."""
    own = [_groups(cells) for cells in tables]
    start = max(groups[0][0] for groups in own)
    ends = [max(last for _, last in groups) for groups in own]
    # A table that runs to 100 leaves out almost nobody, so it can be pooled to another's 85+.
    end = OPEN if max(ends) == OPEN and min(ends) >= NEARLY_ALL_DEAD else min(ends)
    everything = {group for groups in own for group in groups}
    edges = [
        age
        for age in range(start, end + 2)
        if (age <= min(ends) or age == end + 1)
        and not any(first < age <= last for first, last in everything)
    ]
    common = [(first, following - 1) for first, following in pairwise(edges)]
    if not common:
        raise DataError("The age groups have no boundaries in common. Use files whose ages match.")
    if any(g[0][0] < common[0][0] or e > common[-1][1] for g, e in zip(own, ends, strict=True)):
        kept = f"{common[0][0]} to {_name(*common[-1])}"
        notes.append(f"Kept the ages that both files have, {kept}.")
    starts = {first for first, _ in common}
    if any(
        common[0][0] <= first <= common[-1][1] and first not in starts for first, _ in everything
    ):
        what = "Deaths and exposures" if len(tables) > 1 else "The years' different ages"
        notes.append(f"{what} were pooled to their common age groups.")
    return common


def by_age_and_year(cells: pd.DataFrame, measure: str, common: list[Group]) -> pd.DataFrame:
    """Return one measure summed into the common groups. An incomplete sum is missing."""
    starts, ends = np.array(common).T
    cells = cells[(cells["first"] >= starts[0]) & (cells["last"] <= ends[-1])]
    age = starts[np.searchsorted(starts, cells["first"], side="right") - 1]
    width = (cells["last"] - cells["first"] + 1).where(cells[measure].notna(), 0)
    grouped = cells.assign(age=age, width=width).groupby(["age", "year"])
    if measure not in ("deaths", "exposure", "dx", "Lx") and (grouped.size() > 1).any():
        raise DataError(
            "The age groups differ between years or files, and rates cannot be added. "
            "Use deaths with exposures, or the same groups throughout."
        )
    sums = grouped[[measure, "width"]].sum()
    needed = pd.Series(np.minimum(ends, cells["last"].max()) - starts + 1, index=starts)
    complete = sums["width"].to_numpy() == needed[sums.index.get_level_values("age")].to_numpy()
    return sums[measure].where(complete).unstack("year").reindex(starts)
