"""best_forecast beside textbook Lee–Carter, on the benchmark and beyond it."""

import numpy as np
import pandas as pd
from accuracy_cases import (
    CHOOSING,
    COUNTRIES,
    HELD_OUT,
    HORIZON,
    ORIGINS,
    SEXES,
    Populations,
    populations,
    swiss,
)
from accuracy_methods import BEST, TEXTBOOK, lee_carter

import lcteach as lc

PAIR = {TEXTBOOK: lee_carter(), BEST: lc.best_forecast}
PATHS = 500


def duel(
    data: Populations, origins: list[int] = ORIGINS, horizon: int = HORIZON, years: int = 100
) -> dict[str, float]:
    """Score the two methods, each trained on the last ``years`` years at most."""

    def latest(train: lc.Mortality) -> lc.Mortality:
        return train.select(years=tuple(train.years[-years:][[0, -1]]))

    methods = {
        # The SVD cannot take a cell without deaths, so it is given filled ones.
        TEXTBOOK: lambda train, h: PAIR[TEXTBOOK](latest(train).fill(), h),
        BEST: lambda train, h: PAIR[BEST](latest(train), h),
    }
    scores = lc.backtest(data, methods, origins, horizon, progress=False).scores()
    if scores["failed"].any():
        raise SystemExit(f"Some forecasts failed, so the scores cannot be compared:\n{scores}")
    textbook, best = scores.loc[TEXTBOOK], scores.loc[BEST]
    return {
        "cases": best["forecasts"],
        "Lee–Carter RMSE": textbook["rmse"],
        "best RMSE": best["rmse"],
        "ratio": best["rmse"] / textbook["rmse"],
        "Lee–Carter coverage": textbook["coverage"],
        "best coverage": best["coverage"],
    }


def by_setting() -> pd.DataFrame:
    """Score each half of the countries, other populations, and other kinds of data."""
    held_out = populations(HELD_OUT)
    rates_only = {name: lc.Mortality(rates=d.rates, sex=d.sex) for name, d in held_out.items()}
    rows = {
        "Choosing half": duel(populations(CHOOSING)),
        "Held-out half": duel(held_out),
        "All 14": duel(populations(COUNTRIES)),
        "Denmark": duel(populations(["DNK"]), [1994, 1999, 2002]),
        "Latvia": duel(populations(["LVA"])),
        "Hong Kong": duel(populations(["HKG"]), [1999, 2004, 2007]),
        "Held out, single ages": duel(populations(HELD_OUT, grouped=False)),
        "Held out, rates only": duel(rates_only),
        "Held out, 10 training years": duel(held_out, years=10),
        "Held out, 25 years ahead": duel(held_out, [1989, 1994], horizon=25),
    }
    return pd.DataFrame(rows).T.astype({"cases": int})


def by_country() -> pd.DataFrame:
    """Score each country of the benchmark."""
    return pd.DataFrame({code: duel(populations([code])) for code in COUNTRIES}).T


def life_expectancy_coverage() -> pd.DataFrame:
    """Return the share of later life expectancies inside the 95% interval, in the held-out half."""
    rows = []
    for data in populations(HELD_OUT).values():
        for origin in ORIGINS:
            train = data.select(years=(data.years[0], origin))
            for name, method in PAIR.items():
                forecast = method(train, HORIZON)
                for age in (0, 65):
                    lower, upper = forecast.life_expectancy_interval(age=age, paths=PATHS)
                    inside = data.life_expectancy(age)[lower.index].between(lower, upper)
                    rows.append((name, age, inside.mean()))
    table = pd.DataFrame(rows, columns=["method", "age", "coverage"])
    return table.pivot_table("coverage", index="method", columns="age")


def oldest_ages() -> pd.DataFrame:
    """Return actual over forecast deaths by age, ten years ahead, in the held-out half."""
    totals = []
    for data in populations(HELD_OUT, grouped=False, last_age=104).values():
        deaths, exposures = data.counts("This table")
        for origin in ORIGINS:
            year, train = origin + HORIZON, data.select(years=(data.years[0], origin))
            forecast = lc.best_forecast(train, HORIZON).rates[year] * exposures[year]
            both = pd.DataFrame({"actual": deaths[year], "forecast": forecast}).loc[65:]
            bands = both.groupby(lambda age: age - (age - 65) % 10).sum()
            totals.append(bands["actual"] / bands["forecast"])
    return pd.DataFrame(totals).mean().to_frame("actual / forecast")


def swiss_yardstick() -> pd.DataFrame:
    """Return the mean squared error of the rates × 10,000, trained to 1999 and tested to 2016."""
    errors: dict[str, dict[str, float]] = {}
    for sex in SEXES:
        data = swiss(sex)
        train, later = data.select(years=(1950, 1999)), data.rates.loc[:, 2000:]
        errors[sex] = {
            name: 1e4 * np.mean((method(train, 17).rates - later) ** 2)
            for name, method in PAIR.items()
        }
    table = pd.DataFrame(errors)
    lc.check(table.loc[TEXTBOOK], "richman_wuthrich/LC mse")
    return table
