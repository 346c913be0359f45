"""What the caller of ``read`` has said about a file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

from lcteach.errors import require_choice
from lcteach.mortality import SEXES

MEASURES = ("deaths", "exposure", "rate", "q")
ROLES = ("year", "age", "sex", *MEASURES)


@dataclass(frozen=True)
class Options:
    """The arguments of ``read``, whose docstring explains them."""

    sex: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    holds: str | None = None
    per: float | None = None
    exposure_unit: float | None = None
    decimal: str | None = None
    encoding: str | None = None
    sex_codes: Mapping[Any, str] = field(default_factory=dict)
    sheet: str | None = None
    member: str | None = None
    groups: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        for sex in (self.sex or "total", *self.sex_codes.values()):
            require_choice("sex", sex, SEXES)
        require_choice("holds", self.holds or "rate", MEASURES)
        require_choice("decimal", self.decimal or ".", ".,")
        if unknown := [role for role in self.columns if role not in ROLES]:
            raise ValueError(
                f"columns= has the key {unknown[0]!r}. Its keys are among {list(ROLES)} and its "
                'values are your headings, as in columns={"deaths": "Todesfälle"}.'
            )
        for name, unit in (("per", self.per), ("exposure_unit", self.exposure_unit)):
            if unit is not None and not (isinstance(unit, Real) and 0 < unit < float("inf")):
                raise ValueError(f"{name} must be a positive number such as 1000, not {unit!r}.")
