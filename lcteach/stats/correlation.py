"""Pearson's correlation, and what is left of it once a third variable is held fixed (lesson 08)."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from lcteach.errors import DataError, listing

ROUNDING = 1e-10  # variation this small, beside the values themselves, is only rounding error


def correlation(x: ArrayLike, y: ArrayLike) -> float:
    """Return Pearson's r = cov(x, y) / (sd(x)·sd(y)). Two Series are paired by their labels.

    >>> round(correlation([1, 2, 3, 4], [1, 3, 2, 4]), 3)
    0.8
    """
    table = _paired(x=x, y=y)
    return _residual_correlation(table, np.ones((len(table), 1)), "does not vary")


def partial_correlation(x: ArrayLike, y: ArrayLike, given: ArrayLike) -> float:
    """Return the correlation of x and y after a straight line in ``given`` is taken from each.

    With z for ``given``, this is (r_xy − r_xz·r_yz) / sqrt((1 − r_xz²)·(1 − r_yz²)). Only a
    straight line is removed, so when z is age, pass the logarithms of death rates.

    >>> round(partial_correlation([1, 3, 2, 4], [2, 1, 4, 3], given=[1, 2, 3, 4]), 3)
    -1.0
    """
    table = _paired(x=x, y=y, given=given)
    line = np.column_stack([np.ones(len(table)), table["given"] - table["given"].mean()])
    return _residual_correlation(table, line, "is constant or a straight line in given")


def _residual_correlation(table: pd.DataFrame, design: np.ndarray, flat: str) -> float:
    """Correlate what is left of x and y after regressing both on the columns of ``design``."""
    least = design.shape[1] + 2
    if len(table) < least:
        raise DataError(
            f"This correlation needs at least {least} points, and there are {len(table)}. "
            "With fewer it is +1, −1 or undefined, whatever the data."
        )
    values = table[["x", "y"]].to_numpy()
    residuals = values - design @ np.linalg.lstsq(design, values)[0]
    for name, before, after in zip("xy", values.T, residuals.T, strict=True):
        if np.abs(after).max() <= ROUNDING * np.abs(before).max():
            raise DataError(f"{name} {flat}, so nothing is left to correlate. Check its values.")
    return float(np.corrcoef(residuals.T)[0, 1])


def _paired(**variables: ArrayLike) -> pd.DataFrame:
    """Return the variables as the columns of one table, or say why they do not pair up."""
    labelled = [v.index for v in variables.values() if isinstance(v, pd.Series)]
    columns = {name: _column(name, values, labelled) for name, values in variables.items()}
    if len({len(column) for column in columns.values()}) > 1:
        lengths = listing(f"{name} has {len(column)}" for name, column in columns.items())
        raise DataError(f"The variables need the same number of values, but {lengths}.")
    table = pd.DataFrame(columns, index=labelled[0] if labelled else None)
    for name, column in table.items():
        if (unknown := ~np.isfinite(column)).any():
            raise DataError(
                f"{name} is missing or infinite at {listing(table.index[unknown])}. Leave those "
                "points out of every variable. The logarithm of a zero rate is a common cause."
            )
    return table


def _column(name: str, values: ArrayLike, labelled: list[pd.Index]) -> np.ndarray:
    if isinstance(values, pd.Series) and not values.index.equals(labelled[0]):
        odd = values.index.symmetric_difference(labelled[0])
        if len(odd) or values.index.has_duplicates:
            raise DataError(
                f"The labels of {name} do not pair up with the others "
                f"({listing(odd) or 'some are repeated'}). Give Series with the same labels."
            )
        values = values.loc[labelled[0]]
    try:
        column = np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise DataError(f"{name} must hold numbers only.") from None
    if column.ndim != 1:
        raise DataError(f"{name} must be one list of numbers, such as data.rates[2012].")
    return column
