"""What the rules read: an instance, the conditions that hold for it, and its kinds of truck."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tdglrp.errors import InputError, suggestion
from tdglrp.model.columns import Column
from tdglrp.model.instance import Instance, Zones
from tdglrp.model.vehicles import VehicleType, plans_charges
from tdglrp.settings.fields import clock_hours
from tdglrp.settings.limits import MAX_AMOUNT
from tdglrp.settings.scenario import REST, Scenario

ENDLESS_SHIFT_H = 1e12

Fleet = Mapping[tuple[str, str], int]  # trucks, by kind and depot


@dataclass(frozen=True, eq=False)
class Case:
    instance: Instance
    scenario: Scenario
    kinds: tuple[VehicleType, ...]
    held: Fleet  # for the sake of other days, and so at hand on this one

    @cached_property
    def plans_charges(self) -> bool:
        return plans_charges(self.instance, self.scenario)

    @cached_property
    def forced(self) -> np.ndarray:
        """[depot]: whether it must be open."""
        depots = self.instance.depots
        named = np.array([depot in self.scenario.open for depot in depots.id])
        return named if depots.must_open is None else named | depots.must_open

    @cached_property
    def allowed(self) -> np.ndarray:
        """[depot]: whether it may be."""
        closed = self.scenario.closed
        return self.forced if closed == REST else np.array([depot not in closed for depot in self.instance.depots.id])

    @cached_property
    def handling_per_kg(self) -> np.ndarray:
        return np.nan_to_num(self.instance.depots.handling_per_kg, nan=self.scenario.costs.handling_per_kg)

    @cached_property
    def zones(self) -> Zones | None:
        """With the charges that `zone_charge` sets."""
        zones = self.instance.zones
        charges = dict(zip(zones.id, zones.charge.tolist(), strict=True)) if zones else {}
        for name, charge in self.scenario.zone_charge:
            if name not in charges:
                hint = suggestion(name, charges)
                raise InputError(f"zone_charge.{name} names no zone of {self.instance.name}.{hint}")
            if charge != "banned" and not (type(charge) in (int, float) and 0 <= charge <= MAX_AMOUNT):
                raise InputError(f"zone_charge.{name}={charge} must be an amount, or 'banned'.")
            charges[name] = math.inf if charge == "banned" else float(charge)
        return zones and zones._replace(charge=np.array([*charges.values()]))

    @cached_property
    def span_h(self) -> tuple[float, float]:
        """From the first start of a shift to the last end."""
        starts_h, ends_h = zip(*map(self.shift_h, self.kinds), strict=True)
        return min(starts_h), max(ends_h)

    def shift_h(self, kind: VehicleType) -> tuple[float, float]:
        """A file that fixes the model has no shift but its depot's hours."""
        depots, shift, row = self.instance.depots, self.scenario.shift, kind.kind
        if self.instance.fixes_model:
            start_h = 0.0 if depots.opens_h is None else max(float(depots.opens_h.min()), 0.0)
            return start_h, min(math.inf if depots.closes_h is None else float(depots.closes_h.max()), ENDLESS_SHIFT_H)
        start_h, end_h = clock_hours(row.shift_start or shift.start), clock_hours(row.shift_end or shift.end)
        start_h += 24 * (start_h + 24 < clock_hours(shift.end))
        return start_h, end_h + 24 * (end_h <= start_h)

    def hours(self, opens_h: Any, closes_h: Any) -> tuple[Any, Any]:
        """Opening hours on the shift's clock. At night, those that are over before it starts are the next day's."""
        start_h, at_night = self.span_h[0], self.span_h[1] > 24
        past_midnight = (closes_h < opens_h) & (at_night | (closes_h <= start_h))
        next_day = (closes_h < start_h) & at_night
        return opens_h + 24 * (next_day > past_midnight), closes_h + 24 * (next_day | past_midnight)

    def moment(self, clock_h: Any) -> Any:
        """The same for a release or a departure."""
        return clock_h + 24 * ((clock_h < self.span_h[0]) & (clock_h + 24 <= self.span_h[1]))

    def by_site(self, blank: Any = 0.0, **columns: Any) -> np.ndarray:
        """One column for all sites, from those of `depots`, `customers` and `chargers` that are given."""
        tables = self.instance.sites.items()
        return np.concatenate([np.full(len(t.id), blank if columns.get(n) is None else columns[n]) for n, t in tables])

    def cells(self, column: Column, otherwise: float | None = None) -> np.ndarray:
        """A rule's column for all sites. Those of other tables are blank, and `otherwise` replaces NaN."""
        own = {name: column.cells(table) for name, table in self.instance.sites.items() if name in column.of}
        cells = self.by_site(column.blank or 0.0, **own)
        return cells if otherwise is None else np.where(np.isnan(cells), otherwise, cells)

    def most_of(self, kind: VehicleType) -> int:
        """Trucks. Without a count, more than any plan has."""
        unlimited = 2 * len(self.instance.customers.id) + sum(self.held.values())
        return unlimited if kind.kind.count is None else kind.kind.count

    @cached_property
    def most_routes(self) -> int:
        allowed = self.scenario.max_vehicles or 2 * len(self.instance.customers.id)
        return min(allowed, sum(map(self.most_of, self.kinds)))
