"""One run's simulation: on its map and in its workbook, as CSV files, and in the terminal."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from runners.output.text import counted, money, printable
from runners.plan.files import write_files
from runners.plan.selection import Chances, ShownRun
from tdglrp import InputError
from tdglrp.inputs import write_csv
from tdglrp.pricing import Simulation, simulate
from tdglrp.settings import Noise

PERCENTILES = (5, 25, 50, 75, 95, 99)
RISKS_SHOWN, LEAST_RISK, HIGH_RISK = 5, 0.005, 0.1
STOP_COLUMNS = ("route", "day", "position", "customer", "arrival_h", "on_time", "mean_arrival_h", "p95_arrival_h")
TRUCK_COLUMNS = ("route", "day", "vehicle", "flat", "over_shift", "untroubled", "return_h", "mean_return_h")


def write_simulation(folder: Path, run: ShownRun, noise: Noise) -> str:
    """Return what to print."""
    found = simulate(run.problem, run.plan, noise)
    notes = _notes(run, found, noise)
    by_stop, flat, over = ([getattr(t, name) for t in found.trucks] for name in ("on_time", "flat", "over_shift"))
    written = write_files(folder, replace(run, chances=Chances(by_stop, flat, over, notes[-1:], notes[:-1])))

    stops, trucks, risks = [], [], []
    for number, (planned, truck) in enumerate(zip(run.priced.routes, found.trucks, strict=True), 1):
        name, day = planned.name or number, planned.day or ""
        cells = (truck.flat, truck.over_shift, truck.untroubled, planned.return_h, truck.mean_return_h)
        trucks.append((name, day, planned.vehicle or "", *cells))
        who = f"truck {name} on {day}" if day else f"truck {name}"
        risks += [(truck.flat, f"{who} runs flat"), (truck.over_shift, f"{who} overruns its shift")]
        visits = zip(planned.stops, truck.on_time, truck.mean_arrival_h, truck.late_arrival_h, strict=True)
        for position, (stop, on_time, *arrivals_h) in enumerate(visits, 1):
            stops.append((name, day, position, stop.customer, stop.arrival_h, on_time, *arrivals_h))
            risks.append((1 - on_time, f"{who} is late at {stop.customer}"))
    costs = [("planned", run.priced.total_cost), ("mean", found.mean_cost), ("sd", found.cost_sd)]
    costs += [(f"p{percent}", found.cost_quantile(percent / 100)) for percent in PERCENTILES]
    written += [
        write_table(folder / "stops.csv", STOP_COLUMNS, stops),
        write_table(folder / "trucks.csv", TRUCK_COLUMNS, trucks),
        write_table(folder / "cost.csv", ("statistic", "total_cost"), costs),
    ]
    worst = [f"  {chance:6.1%}  {what}" for chance, what in sorted(risks, reverse=True) if chance >= LEAST_RISK]
    blocks = [
        [f"Run {run.run_id}. {run.choice}".strip(), *notes[:-1]],
        ["The largest risks:", *worst[:RISKS_SHOWN]] if worst else [f"No risk reaches {LEAST_RISK:.1%}."],
        _remedies(found),
        notes[-1:],
        [f"Wrote {path}" for path in written],
    ]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in blocks if lines)


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    try:
        write_csv(path, header, rows)
    except OSError as cause:
        raise InputError(f"{path} cannot be written: {cause.strerror or cause}. Close it if it is open.") from None
    return path


def _remedies(found: Simulation) -> list[str]:
    """The cheapest plan charges just enough and arrives just in time, so its chances are often those of a coin."""
    flat = any(truck.flat >= HIGH_RISK for truck in found.trucks)
    late = any(max(truck.over_shift, 1 - min(truck.on_time)) >= HIGH_RISK for truck in found.trucks)
    remedies = ["To keep energy in hand, plan with vehicle.reserve_kwh or planning_margin."] * flat
    return remedies + ["To keep time in hand, plan with planning_margin, such as 0.15."] * late


def _notes(run: ShownRun, found: Simulation, noise: Noise) -> list[str]:
    planned, mean, low, high = (
        money(cost, run.currency)
        for cost in (run.priced.total_cost, found.mean_cost, found.cost_quantile(0.05), found.cost_quantile(0.95))
    )
    return [
        f"In {counted(len(found.costs), 'simulated day')}, {found.on_time:.1%} of the stops are on time, and "
        f"{found.reliability:.1%} of the trucks are never late, flat or over their shift.",
        f"A day is planned to cost {planned}. It costs {mean} on average, and {low} to {high} on nine days in ten.",
        "Assumed, not measured: lognormal factors with a mean of 1 and a standard deviation of "
        f"{noise.traffic_sd:g} on driving times (one for each period, shared by all trucks, correlated by "
        f"{noise.traffic_correlation:g} with the last), {noise.service_sd:g} on each service time and "
        f"{noise.consumption_sd:g} on each truck's consumption; and Poisson incidents, "
        f"{noise.incidents_per_100_km:g} per 100 km, with exponential delays of {noise.incident_min:g} min on average.",
    ]
