"""Read a file of deaths, exposures or rates into a Mortality."""

import re
from pathlib import Path
from typing import Any

import pandas as pd

from lcteach.errors import DataError
from lcteach.mortality import Mortality
from lcteach.sources.folder import find

SEX = {"m": "male", "f": "female", "overall_sex": "total", "both": "total"}
NAMES = {"date": "year", "yod": "year", "age group": "age", "age_at_d": "age", "gnd": "sex"}


def read(source: Any, exposures: Any = None, *, sex: str = "total", **groups: Any) -> Mortality:
    """Read one population's mortality (lesson 12).

    Further columns are chosen by keyword, and a list pools: ``state="Johor"`` in DOSM's files,
    ``imd10=[1, 2, 3]`` in the English deprivation files, ``pctile=range(1, 41)`` in the US
    income table.
    """
    path = find(source)
    first, name = _table(path, sex, groups)
    wide = _wide(first)
    if "ndx" in wide:
        return Mortality(
            deaths=wide["ndx"], exposures=wide["nLx"], sex=sex, name=name, stationary=True,
            kind="estimated",
        )  # fmt: skip
    if "count" in wide:
        return Mortality(
            deaths=wide["value"], exposures=wide["count"], sex=sex, name=name, last_age=76
        )
    if exposures is None:
        if (wide["value"] > 10).any(axis=None):
            raise DataError(f"{path.name} holds counts. Pass the exposures with exposures=.")
        return Mortality(rates=wide["value"], sex=sex, name=name)
    d, e = wide["value"], _wide(_table(find(exposures), sex, groups)[0])["value"]
    notes, years, ages = [], d.columns.intersection(e.columns), d.index.intersection(e.index)
    if not d.columns.equals(e.columns):
        notes.append(f"Kept the years that both files have, {years[0]}–{years[-1]}.")
    if not d.index.equals(e.index):
        notes.append("Deaths and exposures were pooled to their common age groups.")
        d, e = (t.groupby(ages[ages.searchsorted(t.index, "right") - 1]).sum() for t in (d, e))
    last_age = 74 if d.index[-1] == 74 else None
    return Mortality(
        deaths=d[years], exposures=e[years], sex=sex, name=name, notes=notes, last_age=last_age
    )


def _wide(table: pd.DataFrame) -> pd.DataFrame:
    names = [c for c in ("value", "count", "ndx", "nLx") if c in table]
    return table.groupby(["age", "year"])[names].sum(min_count=1).unstack("year")


def _table(path: Path, sex: str, groups: dict[str, Any]) -> tuple[pd.DataFrame, str]:
    name = path.stem
    if path.suffix == ".txt":
        title = path.read_text("utf-8").split("\n", 1)[0]
        table = pd.read_csv(path, sep=r"\s+", skiprows=2 * ("," in title), na_values=".")
        table, name = table.rename(columns=str.lower), title.split(",")[0].strip()
        table = table.assign(value=table["mx" if "mx" in table else sex], sex=sex)
    elif path.suffix == ".dta":
        table, name = pd.read_stata(path), "USA"
        table = table.astype({"count": float}).assign(value=table["mortrate"] * table["count"])
    elif path.read_text("utf-8").startswith('"","","20'):
        table = pd.read_csv(path, header=[0, 1], index_col=[0, 1])
        table = table.rename(index=lambda s: s.split()[0], level=0).stack([0, 1]).unstack(0)
        table = table.rename_axis(["age", "year", "sex"]).reset_index()
    else:
        table = pd.read_csv(path).rename(columns=str.lower)
        if "imd10" in table:
            table, name = table.melt(["year", "imd10", "sex"], var_name="age"), "England"
        elif "population" in table:
            table = table[table["ethnicity"].str.startswith("overall")]
            table = table.assign(value=table["population"] * 1000)
        else:
            table = table.rename(columns={"number of death": "value"})
        if "state" in table:
            groups, name = {"state": "Malaysia"} | groups, "Malaysia"
    table = table.rename(columns=NAMES)
    table = table[~table["age"].astype(str).str.startswith("overall")]
    sexes = table["sex"].str.strip().str.lower().replace(SEX)
    table = table if sex == "total" and sex not in set(sexes) else table[sexes == sex]
    for column, wanted in groups.items():
        table = table[table[column].isin([wanted] if isinstance(wanted, str | int) else wanted)]
    return table.assign(
        year=table["year"].astype(str).str[:4].astype(int),
        age=table["age"].astype(str).map(_first_age),
    ), name


def _first_age(label: str) -> int:
    return 0 if re.search("Under|&lt;", label) else int(re.findall(r"\d+", label)[0])
