"""``lc.explore``: put sliders on a drawing function."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from lcteach.teaching.sliders import Explorer


def explore(draw: Callable[..., object], **ranges: Any) -> "Explorer":
    """Show the figure that ``draw`` makes, with a control for each keyword.

    Give a range as (low, high, step), a list of choices, or an ipywidgets control. Each starts
    at the default of ``draw``'s argument of that name. ``draw`` must not call ``plt.show()``.
    """
    from lcteach.teaching.sliders import Explorer

    return Explorer(draw, ranges)
