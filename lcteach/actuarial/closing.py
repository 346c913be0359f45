"""Close a table: give rates to the ages beyond the oldest single age in the data (lesson 11)."""

import numpy as np
from scipy.special import expit, logit

LAST_AGE = 120  # whoever reaches this age dies within the year
CLOSINGS = ("kannisto", "constant")
KANNISTO_AGES = range(80, 100)  # the curve is fitted to those of these that the data have
FEWEST_AGES = 5
MARGIN = 1e-6  # a simulated rate may stray outside 0 to 1, where it has no logit


def kannisto(rates: np.ndarray, ages: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """Fit ln(m / (1 − m)) = α + β·x to each year by least squares, and read it off at one age.

    ``rates`` has ``ages`` on its last axis but one and years on its last; ``targets`` has an age
    for each year. β is kept from being negative, so that the old never grow safer with age.

    >>> ages = np.arange(80, 85)
    >>> kannisto(expit(0.1 * (ages[:, None] - 100)), ages, np.array([100])).round(6).tolist()
    [0.5]
    """
    logits = logit(np.clip(rates, MARGIN, 1 - MARGIN))
    centred = ages - ages.mean()
    slope = np.maximum(centred @ logits / (centred @ centred), 0)
    return expit(logits.mean(axis=-2) + slope * (targets - ages.mean()))
