"""The second stage: with a and b fixed, solve again for each year's k (lesson 02)."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq

from lcteach.errors import DataError
from lcteach.life_tables import remaining_life
from lcteach.mortality import Mortality

TARGETS = {"deaths": "total deaths", "e0": "life expectancy", "poisson": "deaths by age (Poisson)"}
# How far to look from the first-stage k, as the largest change that it makes in any log rate.
SEARCH_STEPS = np.geomspace(1e-3, 20, 60)

Gap = Callable[[np.ndarray, int], float]


def adjusted_k(
    data: Mortality, a: np.ndarray, b: np.ndarray, k: np.ndarray, adjust: str
) -> np.ndarray:
    """Return the k that matches the observed target in each year. It is not re-centred."""
    gap = _gap(data, b, adjust)
    roots = []
    for t, year in enumerate(data.years):

        def gap_at(value: float, t: int = t) -> float:
            return gap(np.exp(a + b * value), t)

        root = nearest_root(gap_at, k[t], SEARCH_STEPS / np.abs(b).max())
        if root is None:
            raise DataError(
                f"The second stage has no root in {year}: no k matches that year's "
                f"{TARGETS[adjust]}, which can happen when b has both signs. "
                "Fit without adjust=, or choose other ages or years with data.select(...)."
            )
        roots.append(root)
    return np.array(roots)


def _gap(data: Mortality, b: np.ndarray, adjust: str) -> Gap:
    """Return the function of (model rates, column) that the second stage sets to zero."""
    if adjust == "e0":
        ages, observed = data.ages.to_numpy(), data.life_expectancy(data.ages[0]).to_numpy()
        return lambda rates, t: remaining_life(rates, ages, data.sex)[0] - observed[t]
    counts = data.counts(f'adjust="{adjust}"', real=adjust == "poisson")
    deaths, exposures = (table.to_numpy() for table in counts)
    if np.isnan(deaths).any():
        raise DataError(f'adjust="{adjust}" needs every exposure. Select the cells that have one.')
    # The Poisson likelihood is highest where the deaths match after weighting each age by b.
    weights = b if adjust == "poisson" else np.ones_like(b)
    return lambda rates, t: weights @ (exposures[:, t] * rates - deaths[:, t])


def nearest_root(f: Callable[[float], float], start: float, steps: np.ndarray) -> float | None:
    """Search outwards from ``start``: where b has both signs there may be two roots, or none."""
    sign = np.sign(f(start))
    for step in steps:
        ends = [end for end in (start - step, start + step) if np.sign(f(end)) != sign]
        if ends:
            roots = [brentq(f, start, end, xtol=1e-12) for end in ends]
            return min(roots, key=lambda root: abs(root - start))
    return None
