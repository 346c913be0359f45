"""ARIMA forecasts of the index, of a given order or chosen by AIC or BIC (lesson 03)."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import toeplitz

from lcteach.errors import DataError, require_choice, require_count
from lcteach.index.protocol import NormalForecast, checked_series, future_years

Order = tuple[int, int, int]
CANDIDATES = tuple((p, 1, q) for p in range(3) for q in range(3))
SHORT_NAMES = {"const": "mean", "x1": "drift"}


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
                fit = _fit(k, (p, d, q), drift)
                forecasts[name] = _forecast(fit, k, years, name)
                rows[name] = {"loglik": fit.llf, "aic": fit.aic, "bic": fit.bic, "failure": ""}
            except (ValueError, np.linalg.LinAlgError) as error:
                rows[name] = {"failure": str(error)}
        table = pd.DataFrame(
            list(rows.values()), pd.Index(rows, name="model"), ["loglik", "aic", "bic", "failure"]
        )
        if not forecasts:
            failures = "; ".join(f"{name}: {why}" for name, why in table["failure"].items())
            raise DataError(f"No ARIMA could be fitted ({failures}). Try lc.RandomWalk().")
        return replace(forecasts[table[self.criterion].idxmin()], candidates=table)


def _fit(k: pd.Series, order: Order, drift: bool) -> Any:
    from statsmodels.tsa.arima.model import ARIMA

    p, d, q = order
    trend = ("c" if d == 0 else "") + ("t" if drift else "")
    needed = d + p + q + len(trend) + 2
    if len(k) < needed:
        raise DataError(f"the series is too short: it needs {needed} years, and has {len(k)}")
    if np.ptp(np.diff(k, d)) <= 1e-10 * np.abs(k).max():
        raise DataError("the series is constant after differencing, so there is no noise to model")
    model = ARIMA(k.to_numpy(), order=order, trend=trend or "n")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about starting values; convergence is checked below
        fits = [_search(model, None)]
        if p and q:  # AR and MA terms can cancel, which gives the likelihood several peaks
            is_arma = [name.startswith(("ar.", "ma.")) for name in model.param_names]
            fits.append(_search(model, np.where(is_arma, 0, model.start_params)))
    # statsmodels reports a likelihood of exactly 0 when its filter has broken down.
    sound = [f for f in fits if f.mle_retvals["converged"] and np.isfinite(f.llf) and f.llf != 0]
    if not sound:
        raise DataError("the likelihood search did not converge")
    # The second search replaces the first only if it found a different, higher peak.
    return sound[-1] if sound[-1].llf > sound[0].llf + 0.01 else sound[0]


def _search(model: Any, start: np.ndarray | None) -> Any:
    fit = model.fit(start_params=start, method_kwargs={"maxiter": 500})
    if fit.mle_retvals["converged"]:
        return fit
    # The gradient search stalls near a unit root, where the simplex method can carry on.
    return model.fit(start_params=fit.params, method_kwargs={"method": "nm", "maxiter": 3000})


def _forecast(fit: Any, k: pd.Series, years: pd.Index, name: str) -> ArimaForecast:
    horizon, d = len(years), fit.model.order[1]
    fitted = pd.Series(fit.fittedvalues, k.index, name="k")
    fitted.iloc[:d] = k.iloc[:d]  # nothing precedes the first d years to predict them from
    names = [SHORT_NAMES.get(name, name) for name in fit.model.param_names]
    return ArimaForecast(
        mean=pd.Series(fit.forecast(horizon), years, name="k"),
        covariance=pd.DataFrame(_error_covariance(fit, horizon), years, years),
        fitted=fitted,
        method=name,
        order=fit.model.order,
        parameters=pd.Series(fit.params, names),
        candidates=pd.DataFrame(),
    )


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
