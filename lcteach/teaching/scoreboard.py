"""Gather the verdicts that the replication notebooks computed and stored with their outputs."""

import json
from pathlib import Path

import pandas as pd

from lcteach.sources.folder import PAPER_FILES
from lcteach.teaching.published import published
from lcteach.teaching.verdicts import (
    CLOSE,
    METADATA_KEY,
    NOT_PUBLIC,
    NOT_REPRODUCED,
    REPRODUCED,
    VERDICTS,
    reading_order,
)

ITEM = ["paper", "source", "series", "label"]


def stored_verdicts(folder: Path) -> pd.DataFrame:
    """Return a row for each number or claim that the five replications in ``folder`` judged."""
    rows = []
    for paper in PAPER_FILES:
        notebook = json.loads((folder / f"{paper}.ipynb").read_text(encoding="utf-8"))
        for output in (output for cell in notebook["cells"] for output in cell.get("outputs", [])):
            rows += output.get("metadata", {}).get("text/html", {}).get(METADATA_KEY, [])
    verdicts = pd.DataFrame([row.split("|") for row in rows], columns=[*ITEM, "verdict"])
    _require_each_number_once(verdicts)
    return verdicts


def _require_each_number_once(verdicts: pd.DataFrame) -> None:
    """Stop a miss from being left off the scoreboard, or a hit from being counted twice."""
    table = published()
    wanted = table.loc[table["paper"].isin(list(PAPER_FILES)), ITEM]
    counts = verdicts.value_counts(ITEM).reindex(pd.MultiIndex.from_frame(wanted), fill_value=0)
    if (counts != 1).any():
        raise ValueError(
            "Each published number must be shown once by lc.compare in its replication. Mend and "
            f"save that notebook. These are shown another number of times:\n{counts[counts != 1]}"
        )


def scoreboard(verdicts: pd.DataFrame) -> pd.DataFrame:
    """Count the verdicts by table or figure, and give each the worst one that was tested."""
    counts = pd.crosstab([verdicts["paper"], verdicts["source"]], verdicts["verdict"])
    counts = counts.reindex(columns=VERDICTS, fill_value=0).rename_axis(columns=None)
    worst_first = [NOT_REPRODUCED, CLOSE, REPRODUCED, NOT_PUBLIC]
    counts["verdict"] = (counts[worst_first] > 0).idxmax(axis=1)
    return counts.loc[sorted(counts.index, key=lambda row: (row[0], reading_order(row[1])))]
