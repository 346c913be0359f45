"""What a title or a sheet's name says about numbers whose own headings say nothing."""

import re

from lcteach.sources.parsing.tidy import Table
from lcteach.sources.parsing.words import Heading, in_thousands, key, rates_per

Q_WORDS = {"qx", "nqx", "probability", "probabilities"}
EXPOSURES = ["exposure", "population", "person_years"]


def apply_title(table: Table, sheet: Heading) -> None:
    """Fill in the measure, sex and unit, where the table itself leaves them blank."""
    rows, title = table.rows, table.title
    words = set(key(title).split("_"))
    per = rates_per(title.replace("%", ""))
    if (rows["measure"] == "").all():
        measure = sheet.measure.replace("value", "")
        if not measure and Q_WORDS & (words | set(key(table.file).split("_"))):
            measure = "q"
        elif not measure and per != 1:
            measure = "rate"
        rows["measure"], rows["unit"] = measure, rows["unit"] * sheet.unit
    if (rows["sex"] == "").all():
        female = bool(words & {"female", "females", "women"})
        male = bool(words & {"male", "males", "men"})
        total = bool(re.search(r"life tables \(period \w+\)[\s,]*total", title, flags=re.I))
        said = "total" if total else "" if female == male else "female" if female else "male"
        rows["sex"] = sheet.sex or said
    unsaid = rows["unit"] == 1
    if per != 1:
        rows["unit"] = rows["unit"].mask(unsaid & rows["measure"].isin(["rate", "q"]), 1 / per)
    elif in_thousands(title):
        # Under "Deaths and population (thousands)", only the population is in thousands.
        exposed = bool(words & {"population", "exposure", "exposures"})
        dead = "deaths" in words
        counts = ["deaths"] if dead and not exposed else EXPOSURES
        counts = counts if dead and exposed else [*counts, ""]
        rows["unit"] = rows["unit"].mask(unsaid & rows["measure"].isin(counts), 1000)
