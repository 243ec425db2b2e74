"""`to_frame` and `plot`. They are looked up when they are called, so the model loads neither pandas nor matplotlib."""

from importlib import import_module
from typing import Any


class Viewable:
    def to_frame(self, table: str | None = None) -> Any:
        """A pandas DataFrame: a problem's sites, a plan's visits, or a result's stops.

        `table` names another: a problem's `depots` or `customers`, or a result's `routes`, `events`, `costs` or
        `convergence`.
        """
        return import_module("tdglrp.views.frames").frame_of(self, table)

    def plot(self, problem: Any = None, *, ax: Any = None, day: str | None = None) -> Any:
        """Draw the sites and any routes with matplotlib, and return the axes.

        A plan that no solver returned needs its `problem`. Of many days, `day` is drawn, or else the first.
        """
        return import_module("tdglrp.views.plots").plot(self, problem, ax, day)
