"""Read a World Bank indicator."""

from typing import Any

import pandas as pd

from lcteach.sources.folder import find


def read_indicator(source: Any, country: str) -> pd.Series:
    """Return one country's World Bank indicator by year (lessons 07 and 12)."""
    row = pd.read_csv(find(source), skiprows=4, index_col="Country Code").loc[country]
    values = row[row.index.str.isdigit()].astype(float).dropna()
    years = pd.Index(values.index.astype(int), name="year")
    return values.set_axis(years).rename(row["Indicator Name"])
