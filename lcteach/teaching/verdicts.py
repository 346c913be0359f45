"""Verdicts for the replications: each published number beside ours, whether or not they agree."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from html import escape
from typing import Any

import pandas as pd

from lcteach.teaching.check import beside_published

VERDICTS = ("reproduced", "close", "not reproduced", "data not public")
REPRODUCED, CLOSE, NOT_REPRODUCED, NOT_PUBLIC = VERDICTS
METADATA_KEY = "lcteach_verdicts"
UNFOLDED_ROWS = 14


def reading_order(source: str) -> tuple[bool, str, list[int]]:
    """Sort tables first, and Table 2 before Table 10."""
    return not source.startswith("Table"), source[:5], [int(n) for n in re.findall(r"\d+", source)]


@dataclass(frozen=True, repr=False, eq=False)
class Comparison:
    """Published results beside ours. Showing it stores its verdicts for the scoreboard."""

    table: pd.DataFrame
    stand_in: str = ""
    decimals: int = 4

    def headline(self) -> str:
        """Count the verdicts in one line."""
        counts = self.table["verdict"].value_counts()
        tally = ", ".join(
            f"{counts[verdict]} {verdict}" for verdict in VERDICTS if verdict in counts
        )
        stand_in = f" (stand-in: {self.stand_in})" if self.stand_in else ""
        sources = sorted(self.table["source"].unique(), key=reading_order)
        return f"{', '.join(sources)}: {tally}{stand_in}"

    def _shown(self) -> pd.DataFrame:
        shown = self.table[["series", "label", "published", "ours", "verdict"]]
        return shown.map(lambda x: f"{x:z.{self.decimals}f}" if isinstance(x, float) else x)

    def __repr__(self) -> str:
        return f"{self.headline()}\n{self._shown().to_string(index=False)}"

    def _repr_html_(self) -> tuple[str, dict[str, Any]]:
        state = " open" if len(self.table) <= UNFOLDED_ROWS else ""
        html = (
            f"<details{state}><summary><b>{escape(self.headline())}</b></summary>"
            f"{self._shown().to_html(index=False, border=0)}</details>"
        )
        records = self.table[["paper", "source", "series", "label", "verdict"]].astype(str)
        return html, {METADATA_KEY: ["|".join(row) for row in records.to_numpy()]}


def _verdict(row: pd.Series) -> str:
    if isinstance(row["published"], str):
        return REPRODUCED if row["ours"] == row["published"] else NOT_REPRODUCED
    gap = abs(row["ours"] - row["published"])
    return (
        REPRODUCED if gap <= row["tolerance"] else CLOSE if gap <= row["close"] else NOT_REPRODUCED
    )


def compare(ours: Mapping[str, Any], stand_in: str = "", decimals: int = 4) -> Comparison:
    """Give each of our results a verdict. ``ours`` maps keys of ``lc.published()`` to values.

    A number within its tolerance is "reproduced", and within its wider band "close". With a
    ``stand_in``, the name of other data used in place of the paper's, it is "data not public".

    >>> compare({"abd_hamid/LC rmse": {"USA": 0.1650, "Japan": 0.5156}}).headline()
    'Table 2: 1 reproduced, 1 close'
    """
    parts = [beside_published(values, key) for key, values in ours.items()]
    table = pd.concat(parts, ignore_index=True).rename(columns={"value": "published"})
    table["verdict"] = NOT_PUBLIC if stand_in else table.apply(_verdict, axis=1)
    return Comparison(table, stand_in, decimals)


def claims(paper: str, source: str, holds: Mapping[str, bool], stand_in: str = "") -> Comparison:
    """Give a verdict on what a figure is said to show: each statement, and whether we find it."""
    table = pd.DataFrame(
        {"paper": paper, "source": source, "series": "claim", "label": list(holds)}
    )
    table["published"], table["ours"] = "yes", ["yes" if held else "no" for held in holds.values()]
    table["verdict"] = NOT_PUBLIC if stand_in else table.apply(_verdict, axis=1)
    return Comparison(table, stand_in)
