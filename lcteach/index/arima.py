"""ARIMA forecasts of the index, of a given order or chosen by AIC or BIC (lesson 03)."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import toeplitz
from scipy.optimize import minimize

from lcteach.errors import DataError, require_choice, require_count
from lcteach.index.protocol import NormalForecast, checked_series, future_years

Order = tuple[int, int, int]
CANDIDATES = tuple((p, 1, q) for p in range(3) for q in range(3))
FLAT = 1e-3  # the largest slope of the mean log-likelihood that still counts as its peak


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class ArimaForecast(NormalForecast):
    """An ARIMA's forecast. ``candidates`` has a row for each model tried, failed ones included."""

    order: Order
    parameters: pd.Series
    candidates: pd.DataFrame


@dataclass(frozen=True)
class Arima:
    """ARIMA(p, d, q), fitted by exact maximum likelihood in statsmodels.

    Without an ``order``, the one of ``candidates`` with the lowest ``criterion`` ("aic" or "bic")
    is used. By default these have d = 1, and p and q from 0 to 2. Criteria cannot fairly compare
    different d, because differencing changes the data that the likelihood describes.

    ``drift`` is a straight-line trend, and by default is on just when d = 1. With d = 0 there is
    always a mean. Intervals treat every parameter as known, the drift too.

    >>> k = pd.Series([4.0, 3.1, 1.9, 1.0, 0.2, -1.0], index=range(2000, 2006))
    >>> Arima((0, 1, 0)).forecast(k, 2).mean.round(2).tolist()
    [-2.0, -3.0]
    """

    order: Order | None = None
    drift: bool | None = None
    criterion: str = "aic"
    candidates: Sequence[Order] = CANDIDATES

    def __post_init__(self) -> None:
        require_choice("criterion", self.criterion, ["aic", "bic"])
        if not self._orders():
            raise ValueError("candidates is empty. List some orders, such as [(0, 1, 0)].")
        for order in self._orders():
            if np.shape(order) != (3,):
                raise ValueError(f"An order is (p, d, q), such as (0, 1, 0), not {order!r}.")
            for name, value in zip("pdq", order, strict=True):
                require_count(name, value, least=0)
            if self.drift and order[1] > 1:
                raise ValueError("Differencing twice removes a drift. Use drift=False with d = 2.")

    def _orders(self) -> Sequence[Order]:
        return self.candidates if self.order is None else [self.order]

    def forecast(self, k: pd.Series, horizon: int) -> ArimaForecast:
        """Forecast the next ``horizon`` values of k."""
        k = checked_series(k, least=3, method="an ARIMA")
        years = future_years(k.index, horizon)
        rows, forecasts = {}, {}
        for p, d, q in self._orders():
            drift = d == 1 if self.drift is None else self.drift
            name = f"ARIMA({p},{d},{q})" + (" with drift" if drift else "")
            try:
                forecasts[name], rows[name] = _fit_and_forecast(k, (p, d, q), drift, years, name)
            except (ValueError, np.linalg.LinAlgError) as error:
                rows[name] = {"failure": str(error)}
        table = pd.DataFrame(
            list(rows.values()), pd.Index(rows, name="model"), ["loglik", "aic", "bic", "failure"]
        )
        if not forecasts:
            failures = "; ".join(f"{name}: {why}" for name, why in table["failure"].items())
            raise DataError(f"No ARIMA could be fitted ({failures}). Try lc.RandomWalk().")
        return replace(forecasts[table[self.criterion].idxmin()], candidates=table)


def _fit_and_forecast(
    k: pd.Series, order: Order, drift: bool, years: pd.Index, name: str
) -> tuple[ArimaForecast, dict[str, Any]]:
    """Fit an ARMA to the differences, and add its forecasts up again. Also return its criteria."""
    p, d, q = order
    trend = ["mean"] * (d == 0) + ["drift"] * drift
    needed = d + p + q + len(trend) + 2
    if len(k) < needed:
        raise DataError(f"the series is too short: it needs {needed} years, and has {len(k)}")
    differences = np.diff(k.to_numpy(), d)
    if np.ptp(differences) <= 1e-10 * np.abs(k).max():
        raise DataError("the series is constant after differencing, so there is no noise to model")
    # In units of its own spread, the search is equally exact for any scale of k.
    scale, n = differences.std(), len(differences)
    fit = _best_fit(differences / scale, p, q, trend="ct"[: len(trend)] or "n")

    mean = scale * fit.forecast(len(years))
    for level in reversed(range(d)):
        mean = np.diff(k.to_numpy(), level)[-1] + mean.cumsum()
    summing = scale * np.linalg.matrix_power(np.tri(len(years)), d)
    covariance = summing @ _error_covariance(fit, len(years)) @ summing.T
    units = np.array([scale] * len(trend) + [1] * (p + q) + [scale**2])
    forecast = ArimaForecast(
        mean=pd.Series(mean, years, name="k"),
        covariance=pd.DataFrame(covariance, years, years),
        # Nothing precedes the first d years to predict them from, so they are taken as observed.
        fitted=(k - np.pad(scale * fit.resid, (d, 0))).rename("k"),
        method=name,
        order=order,
        parameters=pd.Series(units * fit.params, trend + fit.model.param_names[len(trend) :]),
        candidates=pd.DataFrame(),
    )
    shift = n * np.log(scale)
    criteria = {"loglik": fit.llf - shift, "aic": fit.aic + 2 * shift, "bic": fit.bic + 2 * shift}
    return forecast, criteria | {"failure": ""}


def _best_fit(series: np.ndarray, p: int, q: int, trend: str) -> Any:
    from statsmodels.regression.linear_model import yule_walker
    from statsmodels.tsa.arima.model import ARIMA

    model = ARIMA(series, order=(p, 0, q), trend=trend)

    def loss(free: np.ndarray) -> float:
        try:
            loglik = model.loglike(free, transformed=False)
        except np.linalg.LinAlgError:
            return np.inf
        return -loglik / len(series) if loglik else np.inf  # 0 means that the filter broke down

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about starting values; convergence is checked below
        starts = [model.start_params]
        if p + q > 1:  # the likelihood of such a model can have several peaks: try pure AR too
            ar = yule_walker(series, p, method="mle")[0] if p else []
            starts.append(np.array([*starts[0][: -(p + q + 1)], *ar, *np.zeros(q), 1]))
        # statsmodels' own search stops early, at a point that differs between computers.
        searches = [
            minimize(loss, model.untransform_params(start), jac="3-point", tol=1e-7)
            for start in starts
        ]
    peaks = [search for search in searches if np.abs(search.jac).max() < FLAT]
    if not peaks:
        raise DataError("the likelihood search did not converge")
    highest = min(peaks, key=lambda search: search.fun)
    return model.filter(highest.x, transformed=False, cov_type="none")


def _error_covariance(fit: Any, horizon: int) -> np.ndarray:
    """Add the effects of future shocks to those of past shocks that the data leave unknown."""
    system = fit.filter_results
    design, transition = system.design[0, :, 0], system.transition[:, :, 0]
    ahead = np.array([design @ np.linalg.matrix_power(transition, h) for h in range(horizon + 1)])
    shocks = np.tril(toeplitz(ahead[:-1] @ system.selection[:, 0, 0]))
    future = fit.params[-1] * shocks @ shocks.T
    past = ahead[1:] @ system.filtered_state_cov[:, :, -1] @ ahead[1:].T
    # Maximum likelihood understates the variance; R's forecast package makes the same correction.
    n, coefficients = fit.nobs_effective, len(fit.params) - 1
    return (future + past) * n / (n - coefficients)
