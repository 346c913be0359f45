"""WHO's life tables as its API sends them. The cross-table takes the common path."""

import json

import pandas as pd

from lcteach.errors import DataError
from lcteach.sources.parsing.files import unpacking

CODES = ("nMx", "nqx", "lx", "ndx", "nLx", "Tx", "ex")
INDICATORS = {f"LIFE_{number:010}": name for number, name in enumerate(CODES, start=29)}
FIELDS = {
    "SpatialDim": "SpatialDim",
    "TimeDim": "year",
    "Dim1": "sex",
    "Dim2": "age",
    "IndicatorCode": "indicator",
    "NumericValue": "value",  # "Value" is rounded text
}


def from_json(text: str) -> pd.DataFrame:
    """Return the rows of a reply from WHO's API, or of a plain list of records."""
    with unpacking("JSON file"):
        reply = json.loads(text)
    records = reply.get("value") if isinstance(reply, dict) else reply
    if not isinstance(records, list) or not all(isinstance(row, dict) for row in records):
        raise DataError(
            "This JSON is neither a WHO life table nor a list of rows. "
            "For a World Bank indicator, use lc.read_indicator(path, country=...)."
        )
    if isinstance(reply, dict) and reply.get("@odata.nextLink"):
        raise DataError("This reply is one page of several. Ask WHO again without $top.")
    frame = pd.DataFrame(records)
    if not set(FIELDS) - {"IndicatorCode"} <= set(frame):
        return frame
    if "IndicatorCode" not in frame and isinstance(reply, dict):
        frame["IndicatorCode"] = str(reply.get("@odata.context")).rpartition("#")[2][:15]
    frame = frame.reindex(columns=list(FIELDS)).rename(columns=FIELDS)
    frame["indicator"] = frame["indicator"].astype("str").map(INDICATORS)
    if frame["indicator"].isna().all():
        raise DataError("This WHO indicator is not a life table. Ask for LIFE_0000000029 (nMx).")
    frame["age"] = frame["age"].astype("str").str.replace("YEARS00-01", "YEARS00")
    return frame.dropna(subset="indicator")
