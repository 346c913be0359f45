"""Statistical tests and criteria for outside factors (lessons 07 and 08)."""

from lcteach.stats.cointegration import johansen
from lcteach.stats.correlation import correlation, partial_correlation
from lcteach.stats.criteria import bic
from lcteach.stats.growth import log_growth
from lcteach.stats.residual_means import equal_means
from lcteach.stats.unit_roots import phillips_perron

__all__ = [
    "bic",
    "correlation",
    "equal_means",
    "johansen",
    "log_growth",
    "partial_correlation",
    "phillips_perron",
]
