"""Decide which of a table's figures to use: counts, rates, q or a life table's columns."""

import numpy as np
import pandas as pd

from lcteach.errors import DataError, listing
from lcteach.life_tables import years_lived_by_the_dying
from lcteach.sources.parsing.body import each
from lcteach.sources.parsing.labels import OPEN, ages_of
from lcteach.sources.parsing.tidy import Table

DEATHS = ("deaths", "dx", "ndx")
EXPOSURES = ("exposure", "person_years", "Ex", "population", "january", "lives")


def name_unnamed(table: Table, values: pd.Series, beside: bool) -> str:
    """Say what bare numbers are. ``beside`` is true if exposures come with them."""
    known = values.dropna()
    if known.lt(0).mean() > 0.5:
        raise DataError("Most of the numbers are negative. If they are log rates, take np.exp.")
    if known.median() >= 0.9 or (known % 1 == 0).all():
        return "deaths" if beside else "counts"
    is_open = each(table.rows["age"], lambda label: (ages_of(label) or (0, 0))[1] == OPEN)
    if is_open.any() and (values[is_open] == 1).all() and known.max() <= 1:
        return "q"  # everybody dies in the open age group
    if beside and known.max() > 10:
        return "deaths"
    table.notes.append(
        'The numbers were taken as death rates m. If they are probabilities, pass holds="q".'
    )
    return "rate"


def choose_measures(present: set[str], coarse_rates: bool, beside: bool) -> dict[str, str]:
    """Return the measures to use, each with its part: deaths, exposure, rate, q or ex."""
    life_table = bool(present & {"lx", "Lx", "Tx", "ndx"})
    deaths = next((m for m in DEATHS if m in present), None)
    real = ("exposure", "population") if life_table else EXPOSURES
    exposure = next((m for m in real if m in present), None)
    lived = next((m for m in ("Lx", "person_years") if m in present), None)
    if deaths and exposure and (deaths == "deaths" or not life_table):
        return {deaths: "deaths", exposure: "exposure"}
    if deaths and beside and not life_table:
        return {deaths: "deaths"}
    with_exposure = {exposure: "exposure"} if exposure else {}
    if deaths and lived and life_table and ("rate" not in present or coarse_rates):
        return {deaths: "dx", lived: "Lx"}
    if "rate" in present:
        return {"rate": "rate"} | with_exposure
    if "q" in present:
        return {"q": "q"} | ({"ex": "ex"} if "ex" in present else {}) | with_exposure
    if present == {"ndx"} and beside:
        return {"ndx": "dx"}
    if present & {"deaths", "dx", "counts"} and not life_table:
        unnamed = "counts" in present
        raise DataError(
            f"It holds {'counts, by the look of them' if unnamed else 'deaths'}, and death rates "
            "need both deaths and exposures. Pass both files, as in lc.read(deaths, exposures=...)"
            + (
                '. If they are rates per 1,000, pass per=1000; if plain rates, holds="rate".'
                if unnamed
                else ', or name the column with columns={"exposure": ...}.'
            )
        )
    if exposure:
        raise DataError(
            "It holds population or exposures, and death rates need deaths too. Pass the deaths "
            'first, as in lc.read(deaths, exposures=...), or use columns={"deaths": ...}.'
        )
    found = listing(sorted(m.replace("ex", "life expectancy (ex)") for m in present))
    raise DataError(
        f"It holds only {found}, which cannot give death rates. They need deaths with exposures, "
        "or a life table's rates (nMx), its probabilities (nqx), or ndx with nLx."
    )


def choose_exposure(present: set[str]) -> dict[str, str]:
    """Return the measure to use from the file that was passed as ``exposures``."""
    for measure in (*EXPOSURES, "Lx"):
        if measure in present:
            return {measure: "Lx" if measure == "Lx" else "exposure"}
    raise DataError(
        f"It was passed as exposures=, but holds {listing(sorted(present))}. Pass the deaths "
        'first and the exposures second, or name the column with columns={"exposure": ...}.'
    )


def rates_from_q(q: pd.DataFrame, last_age: int | None, sex: str) -> pd.DataFrame:
    """Return m = q / (n − (n − a)·q), which undoes ``life_table`` (lesson 01).

    n is the group's width and a the years lived in it by those who die. The q of an open group
    is 1 and says nothing about m, which is then missing.

    >>> rates_from_q(pd.DataFrame({2000: [0.4]}, index=[90]), 90, "male").iloc[0, 0].item()
    0.5
    """
    ages = q.index.to_numpy()
    previous_width = ages[-1] - ages[-2] if len(ages) > 1 else 1
    edges = np.append(ages, ages[-1] + previous_width if last_age is None else last_age + 1)
    n, chance = np.diff(edges), q.to_numpy().T
    rates = chance / n
    for _ in range(30):  # in childhood, a itself depends a little on m
        lived = years_lived_by_the_dying(np.pad(rates, ((0, 0), (0, 1))), edges, sex)[:, :-1]
        rates = chance / (n - (n - lived) * chance)
    if last_age is None or (chance[:, -1] == 1).all():
        rates[chance[:, -1] == 1, -1] = np.nan
    return pd.DataFrame(rates.T, index=q.index, columns=q.columns)
