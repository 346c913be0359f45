"""Choosing lags, and whether to difference, from the training years alone (lessons 04 and 06)."""

import warnings

import numpy as np
import pandas as pd
from scipy.linalg import solve_toeplitz

from lcteach.index.lags import FEWEST_PATTERNS, lag_numbers, lag_patterns

LONGEST_STEPWISE_LAG = 4
FEWEST_YEARS_FOR_TREND_TEST = 7  # one more than a damped trend has parameters


def lags_by_aic(series: pd.Series) -> tuple[int, ...]:
    """Return lags 1 to p, where p is the order of the Yule–Walker autoregression with lowest AIC.

    With n values and a prediction variance of v, AIC = n·ln(v) + 2p. At least lag 1 is kept.

    >>> lags_by_aic(pd.Series([9.0, 8.2, 6.9, 6.1, 5.0, 3.8, 3.1, 2.0]))
    (1,)
    """
    n, centred = len(series), series.to_numpy() - series.mean()
    longest = min(int(10 * np.log10(n)), n - FEWEST_PATTERNS)
    covariances = np.correlate(centred, centred, "full")[n - 1 :] / n
    variances = [covariances[0]]
    for p in range(1, longest + 1):
        ahead = covariances[1 : p + 1]
        variances.append(covariances[0] - solve_toeplitz(covariances[:p], ahead) @ ahead)
    aic = n * np.log(variances) + 2 * np.arange(longest + 1)
    return lag_numbers(max(int(aic.argmin()), 1))


def lags_by_stepwise(series: pd.Series) -> tuple[int, ...]:
    """Regress on lags 1 to 4, then drop lags one at a time for as long as that lowers the AIC.

    A short series starts from fewer lags. If none survives, lag 1 is used.
    """
    longest = int(np.clip((len(series) - 2) // 2, 1, LONGEST_STEPWISE_LAG))
    patterns = lag_patterns(series, longest)
    kept = list(lag_numbers(longest))
    while kept:
        smaller = [[lag for lag in kept if lag != dropped] for dropped in kept]
        best = min([kept, *smaller], key=lambda lags: regression_aic(patterns, lags))
        if best == kept:
            break
        kept = best
    return tuple(kept) or (1,)


def regression_aic(patterns: pd.DataFrame, lags: list[int]) -> float:
    """Return n·ln(RSS / n) + 2·(number of coefficients) for a regression with an intercept."""
    n, target = len(patterns), patterns["target"].to_numpy()
    design = np.column_stack([np.ones(n), *(patterns[f"lag {lag}"] for lag in lags)])
    errors = target - design @ np.linalg.lstsq(design, target)[0]
    # Among exact fits, the smallest model should win, not the one with least rounding error.
    variance = max(np.mean(errors**2), 1e-20 * np.mean(target**2), np.finfo(float).tiny)
    return float(n * np.log(variance) + 2 * design.shape[1])


def has_trend(k: pd.Series) -> bool:
    """Say whether exponential smoothing has a lower AIC with a trend, damped or not."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel

    def aic(trend: str | None, damped: bool = False) -> float:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # a smoothing weight on its bound is usual for k
            return ETSModel(k.to_numpy(), trend=trend, damped_trend=damped).fit(disp=False).aic

    without = aic(None)
    return bool(aic("add") < without or aic("add", damped=True) < without)


LAG_RULES = {"aic": lags_by_aic, "stepwise": lags_by_stepwise}
