"""Forecast mortality with Lee–Carter: the helper package of the lcteach course.

>>> import lcteach as lc
>>> data = lc.load("usa").select(years=(1950, 2019))
>>> lc.fit(data).forecast(10).rates.shape
(111, 10)
"""

from importlib import import_module
from typing import TYPE_CHECKING

from lcteach.errors import DataError, DataNote, NoIntervalError
from lcteach.forecast import Forecast
from lcteach.index.arima import Arima
from lcteach.index.random_walk import RandomWalk
from lcteach.life_tables import life_table
from lcteach.models.fitting import fit
from lcteach.mortality import Mortality
from lcteach.scores import score
from lcteach.sources.bundled import datasets, load, urban_growth
from lcteach.sources.folder import find, require_files
from lcteach.teaching.check import CheckError, check
from lcteach.teaching.exercises import exercise
from lcteach.teaching.explore import explore
from lcteach.teaching.published import published
from lcteach.teaching.verdicts import claims, compare

if TYPE_CHECKING:
    from lcteach import plot
else:

    def __getattr__(name: str) -> object:
        if name == "plot":  # seaborn takes seconds to load, so it waits for the first figure
            return import_module("lcteach.plot")
        raise AttributeError(f"module 'lcteach' has no attribute {name!r}")


__all__ = [
    "Arima",
    "CheckError",
    "DataError",
    "DataNote",
    "Forecast",
    "Mortality",
    "NoIntervalError",
    "RandomWalk",
    "check",
    "claims",
    "compare",
    "datasets",
    "exercise",
    "explore",
    "find",
    "fit",
    "life_table",
    "load",
    "plot",
    "published",
    "require_files",
    "score",
    "urban_growth",
]
