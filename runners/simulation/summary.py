"""One run's simulation: on its map and in its workbook, as CSV files, and in the terminal."""

from dataclasses import replace
from pathlib import Path

from runners.output.saving import save, save_csv
from runners.output.text import paragraphs
from runners.plan import sentences
from runners.plan.files import write_files
from runners.plan.selection import ShownRun
from tdglrp.pricing import Simulation, simulate
from tdglrp.settings import Noise

PERCENTILES = (5, 25, 50, 75, 95, 99)
RISKS_SHOWN, LEAST_RISK, HIGH_RISK = 5, 0.005, 0.1
STOP_COLUMNS = "route day position customer arrival_h on_time mean_arrival_h p95_arrival_h name"
TRUCK_COLUMNS = "route day vehicle flat over_shift untroubled return_h mean_return_h"


def write_simulation(folder: Path, run: ShownRun, noise: Noise) -> str:
    """Return what to print."""
    found = simulate(run.problem, run.plan, noise)
    run = replace(run, simulation=found, assumed=_assumed(noise))
    stops, trucks, risks = list[tuple](), [], []
    for truck, chances in ((truck, truck.chances) for truck in run.trucks if truck.chances):
        day = truck.totals.day or ""
        cells = (chances.flat, chances.over_shift, chances.untroubled, truck.totals.return_h, chances.mean_return_h)
        trucks.append((truck.name, day, truck.totals.vehicle or "", *cells))
        who = f"{truck.title} on {day}" if day else truck.title
        risks += [(chances.flat, f"{who} runs flat"), (chances.over_shift, f"{who} overruns its shift")]
        visits = zip(truck.deliveries, chances.on_time, chances.mean_arrival_h, chances.late_arrival_h, strict=True)
        for position, ((event, site, *_), on_time, *arrivals_h) in enumerate(visits, 1):
            stops.append((truck.name, day, position, site.id, event.arrival_h, on_time, *arrivals_h, site.name))
            risks.append((1 - on_time, f"{who} is late at {site.title}"))
    stops += [("", day.name or "", "", site.id, "", 0, "", "", site.name) for day in run.days for site in day.unserved]
    costs = [("planned", run.priced.total_cost), ("mean", found.mean_cost), ("sd", found.cost_sd)]
    costs += [(f"p{percent}", found.cost_quantile(percent / 100)) for percent in PERCENTILES]
    worst = [f"  {chance:6.1%}  {what}" for chance, what in sorted(risks, reverse=True) if chance >= LEAST_RISK]
    blocks = [
        [f"Run {run.run_id}. {run.choice.reason}".strip()],
        sentences.basis_lines(run),
        list(filter(None, [sentences.unserved(run), *sentences.chances(run)])),
        ["The largest risks:", *worst[:RISKS_SHOWN]] if worst else [f"No truck's risk reaches {LEAST_RISK:.1%}."],
        _advice(found),
    ]
    written = [
        *write_files(folder, run),
        save(folder / "summary.txt", f"{paragraphs(blocks)}\n".encode(errors="replace")),
        save_csv(folder / "stops.csv", STOP_COLUMNS.split(), stops),
        save_csv(folder / "trucks.csv", TRUCK_COLUMNS.split(), trucks),
        save_csv(
            folder / "cost.csv", ("statistic", "total_cost", "currency"), [(*row, run.units.currency) for row in costs]
        ),
    ]
    return paragraphs([*blocks, [f"Wrote {path}" for path in written]])


def _advice(found: Simulation) -> list[str]:
    """The cheapest plan charges just enough and arrives just in time, so its chances are often those of a coin."""
    flat = any(truck.flat >= HIGH_RISK for truck in found.trucks)
    late = any(max(truck.over_shift, 1 - min(truck.on_time)) >= HIGH_RISK for truck in found.trucks)
    advice = ["To keep energy in hand, plan with vehicle.reserve_kwh or planning_margin."] * flat
    return advice + ["To keep time in hand, set or raise planning_margin."] * late


def _assumed(noise: Noise) -> str:
    return (
        "Assumed, not measured: lognormal factors with a mean of 1 and a standard deviation of "
        f"{noise.traffic_sd:g} on driving times (one for each period, shared by all trucks, correlated by "
        f"{noise.traffic_correlation:g} with the last), {noise.service_sd:g} on each service time and "
        f"{noise.consumption_sd:g} on each truck's consumption; and Poisson incidents, "
        f"{noise.incidents_per_100_km:g} per 100 km, with exponential delays of {noise.incident_min:g} min on average."
    )
