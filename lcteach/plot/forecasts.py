"""Fan charts: the past, the central forecast, and bands for its intervals."""

from collections.abc import Callable, Sequence
from functools import cache

import pandas as pd
from matplotlib.axes import Axes

from lcteach.errors import NoIntervalError, tail_shares
from lcteach.forecast import Forecast
from lcteach.index.protocol import IndexForecast
from lcteach.life_tables import age_position
from lcteach.mortality import Mortality
from lcteach.plot.theme import RATE, axes

LEVELS = (0.8, 0.95)
Interval = Callable[[float], tuple[pd.Series, pd.Series]]


def fan(
    past: pd.Series,
    centre: pd.Series,
    interval: Interval,
    levels: Sequence[float] = LEVELS,
    ax: Axes | None = None,
    past_label: str = "observed",
) -> Axes:
    """Draw any series with its forecast. ``interval(level)`` gives the ends of each band."""
    ax = axes(ax, xlabel="Year")
    ax.plot(past, color="0.15", label=past_label)
    (line,) = ax.plot(centre, color="C0", label="forecast")
    try:
        for rank, level in enumerate(sorted(levels)):
            lower, upper = interval(level)
            shade, label = 0.3 / (rank + 1), f"{level * 100:g}% interval"
            ax.fill_between(centre.index, lower, upper, color="C0", alpha=shade, lw=0, label=label)
    except NoIntervalError:
        line.set_label("forecast (this method has no interval)")
    ax.legend()
    return ax


def index_fan(
    k: pd.Series, future: IndexForecast, levels: Sequence[float] = LEVELS, ax: Axes | None = None
) -> Axes:
    """Draw the index with a forecast of it, such as ``forecast.index``."""
    ax = axes(ax, ylabel="$k_t$ (index)", title=future.method)
    return fan(k, future.mean, future.interval, levels, ax, past_label="estimated")


def rate_fan(
    forecast: Forecast,
    age: int,
    data: Mortality | None = None,
    levels: Sequence[float] = LEVELS,
    ax: Axes | None = None,
) -> Axes:
    """Draw one age's death rate and its forecast. ``data`` may include the forecast's years."""
    data = data or forecast.data
    row = age_position(forecast.rates.index, age)

    def interval(level: float) -> tuple[pd.Series, pd.Series]:
        lower, upper = forecast.interval(level)
        return lower.iloc[row], upper.iloc[row]

    ax = axes(ax, ylabel=RATE, title=f"{data.label}, age {age}")
    past = data.rates.loc[age]
    return fan(past.where(past > 0), forecast.rates.iloc[row], interval, levels, ax, data.kind)


def life_expectancy_fan(
    forecast: Forecast,
    age: int = 0,
    data: Mortality | None = None,
    levels: Sequence[float] = LEVELS,
    ax: Axes | None = None,
    paths: int = 1000,
) -> Axes:
    """Draw period life expectancy and its forecast. ``data`` may include the forecast's years."""
    data = data or forecast.data
    simulated = cache(lambda: forecast.simulate_life_expectancy(paths, age))

    def interval(level: float) -> tuple[pd.Series, pd.Series]:
        low, high = tail_shares(level)
        return simulated().quantile(low), simulated().quantile(high)

    when = "birth" if age == 0 else age
    ax = axes(ax, ylabel=f"Life expectancy at {when} (years)", title=data.label)
    centre = forecast.life_expectancy(age)
    return fan(data.life_expectancy(age), centre, interval, levels, ax, data.kind)
