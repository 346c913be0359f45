"""Forecasting by learning from lags: the steps that networks and forests share (lessons 04–06).

A learner is shown patterns, each a few past values and the value that came next. It then
forecasts recursively: each prediction becomes the newest lag of the next pattern.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from lcteach.errors import DataError, require_count
from lcteach.index.protocol import IndexForecast, checked_series, future_years

Lags = int | Sequence[int]
COMBINERS: dict[str, Callable[..., Any]] = {"mean": np.mean, "median": np.median}
FEWEST_PATTERNS = 3


def lag_numbers(lags: Lags) -> tuple[int, ...]:
    """Spell out the lags: 3 means lags 1, 2 and 3, and a list means just those.

    >>> lag_numbers(3), lag_numbers([4, 1])
    ((1, 2, 3), (1, 4))
    """
    numbers: list[Any] = np.ravel(np.array(lags, dtype=object)).tolist()
    if not numbers:
        raise ValueError("lags is empty. Give a number, such as 3, or a list, such as [1, 4].")
    for number in numbers:
        require_count("lags", number)
    chosen = numbers if np.ndim(lags) else range(1, numbers[0] + 1)
    return tuple(sorted({int(number) for number in chosen}))


def lag_patterns(series: pd.Series, lags: Lags) -> pd.DataFrame:
    """Return a row for each year: the values some years before it, and its own as the ``target``.

    >>> lag_patterns(pd.Series({2000: 5.0, 2001: 4.0, 2002: 2.0, 2003: 1.0}), lags=2)
          lag 1  lag 2  target
    year
    2002    4.0    5.0     2.0
    2003    2.0    4.0     1.0
    """
    numbers = lag_numbers(lags)
    series = checked_series(series, numbers[-1] + 1, f"a pattern with lag {numbers[-1]}")
    columns = {f"lag {lag}": series.shift(lag) for lag in numbers}
    return pd.DataFrame(columns | {"target": series}).iloc[numbers[-1] :].rename_axis("year")


def training_series(k: pd.Series, lags: Lags, difference: bool, method: str) -> pd.Series:
    """Return k, or its yearly steps, or say why ``method`` has nothing to learn from it."""
    longest = lag_numbers(lags)[-1]
    k = checked_series(k, longest + difference + FEWEST_PATTERNS, f"{method} with lag {longest}")
    series = k.diff().iloc[1:] if difference else k
    if np.ptp(series) <= 1e-10 * np.abs(k).max():
        subject = "The series' yearly steps are" if np.ptp(k) else "The series is"
        raise DataError(
            f"{subject} constant, so {method} has nothing to learn. Use lc.RandomWalk()."
        )
    return series


@dataclass(frozen=True, eq=False, kw_only=True)
class Learner:
    """One or more trained ``members``, and the way to run them forward.

    ``predict`` turns inputs by member, pattern and lag into predictions by member and pattern.
    Both are in k's own units: levels, or yearly steps if ``difference`` is on. With
    ``feedback="own"`` each member is fed its own predictions; with "combined", all are fed the
    combined one.
    """

    predict: Callable[[np.ndarray], np.ndarray]
    lags: tuple[int, ...]
    difference: bool = False
    members: int = 1
    combine: str = "mean"
    feedback: str = "own"

    def combined(self, by_member: np.ndarray) -> np.ndarray:
        """Return the mean or median over the first axis."""
        return COMBINERS[self.combine](by_member, axis=0)

    def run(self, k: pd.Series, shocks: np.ndarray, feedback: str) -> np.ndarray:
        """Return futures of k by member, path and year, adding ``shocks`` (by path and year)."""
        (paths, horizon), start = shocks.shape, self.lags[-1]
        values = np.empty((self.members, paths, start + horizon))
        values[..., :start] = np.diff(k.to_numpy(), int(self.difference))[-start:]
        for h in range(horizon):
            prediction = self.predict(values[..., start + h - np.array(self.lags)])
            if feedback == "combined":
                prediction = self.combined(prediction)
            values[..., start + h] = prediction + shocks[:, h]
        future = values[..., start:]
        return k.iloc[-1] + future.cumsum(axis=-1) if self.difference else future

    def one_step(self, k: pd.Series) -> pd.Series:
        """Predict each year from the true years before it. The first few are left as observed."""
        series = np.diff(k.to_numpy(), int(self.difference))
        targets = np.arange(self.lags[-1], len(series))
        inputs = series[targets[:, None] - np.array(self.lags)]
        errors = np.zeros(len(k))
        if len(targets):
            predictions = self.predict(np.broadcast_to(inputs, (self.members, *inputs.shape)))
            errors[-len(targets) :] = series[targets] - self.combined(predictions)
        return k - errors

    def forecast_fields(self, k: pd.Series, horizon: int) -> dict[str, Any]:
        """Return what a LagForecast, or a subclass, needs in order to follow on from k."""
        k = checked_series(k, self.lags[-1] + self.difference, f"lag {self.lags[-1]}")
        years = future_years(k.index, horizon)
        central = self.combined(self.run(k, np.zeros((1, horizon)), self.feedback))[0]
        return {
            "mean": pd.Series(central, years, name="k"),
            "fitted": self.one_step(k).rename("k"),
            "history": k,
            "learner": self,
        }


@dataclass(frozen=True, repr=False, eq=False, kw_only=True)
class LagForecast(IndexForecast):
    """A trained ``learner``'s forecast, following on from ``history``.

    Simulated paths add one of the ``residuals``, drawn at random, at every step. They leave out
    the learner's own estimation error, so their intervals are too narrow if it has overfitted.
    """

    history: pd.Series
    learner: Learner
    residuals: pd.Series

    @classmethod
    def of(cls, learner: Learner, k: pd.Series, horizon: int, **details: Any) -> Self:
        """Forecast from the k that trained the learner. ``details`` fills the other fields."""
        fields = learner.forecast_fields(k, horizon)
        errors = fields["history"] - fields["fitted"]
        residuals = errors.iloc[learner.lags[-1] + learner.difference :]
        return cls(**(fields | {"residuals": residuals} | details))

    @property
    def lags(self) -> tuple[int, ...]:
        """The lags that the learner uses."""
        return self.learner.lags

    def forecast(self, k: pd.Series, horizon: int) -> Self:
        """Run the same learner forward from another history, without training it again.

        So a result can itself be passed as ``index=``. If it was trained on years that it now
        forecasts, they have leaked into it, and its errors there say nothing of its skill.
        """
        return type(self)(**(vars(self) | self.learner.forecast_fields(k, horizon)))

    def draw(self, paths: int, rng: np.random.Generator) -> np.ndarray:
        """Return random futures of k: one row a path, one column a year."""
        centred = (self.residuals - self.residuals.mean()).to_numpy()
        shocks = rng.choice(centred, (paths, len(self.mean)))
        return self.learner.combined(self.learner.run(self.history, shocks, self.learner.feedback))

    def summary(self) -> dict[str, str]:
        """Return the facts that a notebook shows, by name."""
        of = "yearly steps" if self.learner.difference else "levels"
        return super().summary() | {"lags": f"{', '.join(map(str, self.lags))} of k's {of}"}
