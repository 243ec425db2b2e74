"""A truck's day in words, for its timetable on the page and for its driver's sheet."""

import math

from runners.output.cells import Amount
from runners.output.text import counted
from runners.plan.timetable import TOLERANCE, Entry, Truck
from runners.plan.units import Units, percent, quantity

BROKEN_LIMITS = {
    "window": "Late for the window",
    "battery": "The battery runs too low on the way here",
    "payload": "The load is over the payload",
    "pallets": "More pallets than the truck holds",
    "pickups_last": "It collects before it has delivered everything",
    "zone": "This kind of truck is banned from the zone",
    "access": "This kind of truck may not come here",
    "trips": "More trips than are allowed",
    "duty": "On duty for too long",
    "break": "Too long without a rest",
    "fleet": "This kind of truck belongs to another depot",
    "shift": "Outside the hours of the shift or the depot",
}


def truck_summary(truck: Truck, units: Units) -> str:
    totals = truck.totals
    parts = [
        totals.vehicle and (f"kind {totals.vehicle}" if totals.vehicle.isdecimal() else totals.vehicle),
        counted(len(totals.stops), "stop"),
        counted(totals.trips, "trip") * (totals.trips > 1),
        f"{totals.distance_km:,.1f} km" if units.physical else f"length {totals.distance_km:,.1f}",
    ]
    return " · ".join(filter(None, parts))


def truck_sentences(truck: Truck, units: Units, shift_end_h: float) -> list[str]:
    totals, loads = truck.totals, [kg for kg, _ in truck.loads.values()]
    load = units.text(" + ".join(str(quantity(kg)) for kg in loads), "kg")
    fullest = percent(truck.fullest_kg, truck.type.max_load_kg)
    used = [
        f"From {truck.depot.title} with {load}" + (f" ({fullest}% full at most)" if fullest else ""),
        units.text(Amount(totals.energy_kwh, 1), "kWh") if truck.battery_kwh and units.physical else "",
        f"{totals.fuel_l:,.1f} litres" if totals.fuel_l else "",
    ]
    said = [" · ".join(filter(None, used))]
    if units.timed:
        spent = ", ".join(f"{hours:,.2f} {activity}" for activity, hours in truck.hours.items() if round(hours, 2))
        out, idle = (Amount(hours, 2) for hours in (totals.return_h - totals.start_h, shift_end_h - totals.return_h))
        said.append(f"Out for {units.text(out, 'h')}{': ' * bool(spent)}{spent}.")
        said[-1] += f" Idle for {units.text(idle, 'h')}." * (idle.value >= 0.005)
    if chances := truck.chances:
        flat = f", and runs flat on {percent(chances.flat)}%" if truck.battery_kwh else ""
        said.append(f"It is over its shift on {percent(chances.over_shift)}% of the simulated days{flat}.")
    return said


def window_text(entry: Entry, units: Units) -> str:
    gaps = [hour for gap in entry.event.closed_h for hour in gap]
    times = [units.time(hour) for hour in (entry.event.earliest_h, *gaps, entry.event.latest_h)]
    windows = (
        f"{opens}–{closes}" if opens and closes else f"from {opens}" if opens else closes and f"until {closes}"
        for opens, closes in zip(times[::2], times[1::2], strict=True)
    )
    return " or ".join(filter(None, windows))


def goods(kg: float, pallets: float, units: Units) -> str:
    return units.text(quantity(kg), "kg") + f", {counted(pallets, 'pallet')}" * bool(pallets)


def instructions(truck: Truck, entry: Entry, units: Units) -> list[str]:
    """What there is to do at a stop, beyond its delivery."""
    event, said = entry.event, []
    if event.pickup_kg or event.pickup_pallets:
        said.append(f"Collect {goods(event.pickup_kg, event.pickup_pallets, units)}.")
    if entry.order_no:
        said.append(f"Order {entry.order_no}.")
    if event.kind in ("reload", "return") and event.load_kg > TOLERANCE:
        said.append(f"Unload {goods(event.load_kg, 0, units)}.")
    if event.kind in ("depart", "reload"):
        trip = f" for trip {entry.trip}" * (len(truck.loads) > 1)
        said.append(f"{'Load' if event.kind == 'depart' else 'Reload'} {goods(*truck.loads[entry.trip], units)}{trip}.")
    if event.late_h and "window" not in event.breaks:
        said.append(f"Planned {_duration(event.late_h, units)} after the window.")
    if entry.waiting_h > (0.5 / 60 if units.physical else TOLERANCE):
        said.append(f"Wait {_duration(entry.waiting_h, units)}{' for the goods' * (event.kind == 'reload')}.")
    if event.kind == "break":
        said.append(f"Break of {_duration(event.departure_h - event.arrival_h, units)}.")
    if event.charged_kwh or event.kind == "charge":
        added = f"{units.text(Amount(event.charged_kwh, 1), 'kWh')} in {_duration(event.charging_h, units)}"
        if event.kind == "customer":
            said.append(f"Fast charge of {added}, with the detour to a charger.")
        else:
            level = (event.battery_kwh + event.charged_kwh) / (truck.battery_kwh or math.inf)
            said.append(f"Charge {added}, to {level:z.0%}.")
    return said


def broken_limits(truck: Truck, entry: Entry, units: Units) -> list[str]:
    said = {limit: f"{BROKEN_LIMITS.get(limit, 'Breaks a limit')} ({limit})." for limit in entry.event.breaks}
    if "battery" in said and not entry.event.battery_kwh < truck.type.vehicle.reserve_kwh - TOLERANCE:
        said["battery"] = "The truck cannot take the planned charge here (battery)."
    if "window" in said:
        late = _duration(entry.event.arrival_h - entry.event.latest_h, units)
        said["window"] = f"Late by {late}: the window closes at {units.time(entry.event.latest_h)}."
    return list(said.values())


def _duration(hours: float, units: Units) -> str:
    return units.text(units.minutes(hours), "min")
