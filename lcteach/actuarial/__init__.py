"""Life expectancy, annuities and assurances, on forecasts or on a year's rates (lesson 11)."""

from lcteach.actuarial.values import annuity, assurance, life_expectancy, survival

__all__ = ["annuity", "assurance", "life_expectancy", "survival"]
