"""An ensemble of long short-term memory networks that forecasts the index (lesson 09)."""

from dataclasses import KW_ONLY, dataclass

import pandas as pd

from lcteach.errors import require_choice, require_count
from lcteach.index.lags import Learner, lag_numbers, training_series
from lcteach.index.networks.architecture import Architecture
from lcteach.index.networks.ensemble import (
    NetworkForecast,
    require_training_settings,
    train_ensemble,
)


@dataclass(frozen=True)
class Lstm:
    """Keras's LSTM reads the last ``lags`` values in order, then predicts the next one.

    It carries a memory of ``hidden`` numbers from one value to the next, and learns what to keep
    and what to forget. It learns k's yearly steps unless ``difference=False``. The ``members``
    are each trained on the standardised series for ``steps`` steps of Adam, and then averaged.
    ``decay`` and ``seed`` are as in lc.NeuralNet, and so is the result.

    >>> import lcteach as lc
    >>> k = lc.fit(lc.load("usa").select(years=(1950, 2006))).k
    >>> Lstm(seed=0).forecast(k, 15).lags
    (1, 2, 3, 4, 5)
    """

    lags: int = 5
    hidden: int = 4
    seed: int = 0
    _: KW_ONLY
    difference: bool = True
    decay: float = 0.1
    members: int = 5
    steps: int = 200

    def __post_init__(self) -> None:
        for name in ("lags", "hidden", "steps"):
            require_count(name, getattr(self, name))
        require_training_settings(self.members, self.decay, self.seed)
        require_choice("difference", self.difference, [False, True])

    def forecast(self, k: pd.Series, horizon: int) -> NetworkForecast:
        """Train on k, and forecast its next ``horizon`` values."""
        require_count("horizon", horizon)
        lags = lag_numbers(self.lags)
        ensemble, training = train_ensemble(
            training_series(k, lags, self.difference, "an LSTM"),
            lags,
            Architecture(self.lags, self.hidden, "tanh", recurrent=True),
            scaling="standard",
            optimiser="adam",
            steps=self.steps,
            decay=self.decay,
            members=self.members,
            seed=self.seed,
        )
        learner = Learner(
            predict=ensemble,
            lags=lags,
            difference=self.difference,
            members=len(ensemble.weights),
            feedback="combined",
        )
        return NetworkForecast.of(
            learner, k, horizon, method="LSTM", ensemble=ensemble, training=training
        )
