"""The logarithm of a growth rate, which Redzwan and Ramli use as their covariate (lesson 07)."""

import numpy as np
import pandas as pd

from lcteach.errors import DataError, listing


def log_growth(growth: pd.Series) -> pd.Series:
    """Return ln of a growth rate by year, or name the years in which there was no growth.

    >>> log_growth(pd.Series({2000: 1.0, 2001: 2.0})).round(3).tolist()
    [0.0, 0.693]
    """
    growth = pd.Series(growth, dtype=float)
    if (shrinking := growth <= 0).any():
        raise DataError(
            f"Growth is zero or negative in {listing(growth.index[shrinking], most=30)}, so it has "
            "no logarithm. Keep other years with .loc[first:last], or use the growth rate itself."
        )
    return np.log(growth).rename("u")
