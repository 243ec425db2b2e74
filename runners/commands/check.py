"""`tdglrp check`: read an instance, and solve nothing."""

import logging
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import tdglrp.inputs
import tdglrp.model
import tdglrp.settings
from runners.config.request import Request

DEFAULT_FOLDER = Path("outputs", "check")
HELP = f"""usage: tdglrp check [SETTING=VALUE ...] [output=DIR]

Read an instance as a run would. Say which column was taken for what, in which unit, and what was not used, and draw
the sites in DIR/sites.png (default: {DEFAULT_FOLDER}). With solver=given solver.plan=FILE, that plan is read too.

  columns.NAME=HEADER  take this header for a column, as in columns.demand_kg=Mass or columns.depots.id=Site
  columns.NAME=null    take none

example: tdglrp check instance=wholesaler"""


def main(argv: list[str]) -> int:
    from runners.output.figures import save_figure  # matplotlib is slow to import

    logger = logging.getLogger("tdglrp")
    handlers, logger.handlers = logger.handlers, [logging.StreamHandler(sys.stdout)]  # here they are the result
    level = logger.level
    logger.setLevel(logging.DEBUG)
    try:
        request = Request(argv, base={"output": str(DEFAULT_FOLDER)})
        problem = _problem(request)
    finally:
        logger.handlers = handlers
        logger.setLevel(level)
    print(_totals(problem))
    print(*(f"{topic}: {sentence}" for topic, sentence in tdglrp.inputs.basis(problem)), sep="\n")
    picture, _ = save_figure(Path(request.options.output, "sites"), lambda axes: problem.plot(ax=axes), height_in=6)
    print(f"Look at the sites in {picture}")
    return 0


def _problem(request: Request) -> "tdglrp.Problem":
    settings = request.single()
    problem = tdglrp.inputs.load_problem(settings.source, settings.scenario)
    if problem.vehicle_types and (file := settings.solver.parameters.get("plan")):
        problem.site_routes(tdglrp.read_plan(file, problem))
    return problem


def _totals(problem: "tdglrp.Problem") -> str:
    """Figures that a user knows, and that a wrong unit or column would change."""
    instance = problem.instance
    lines = instance.orders or instance.customers
    days, kg = len(set(instance.orders.day)) if instance.orders else 1, " kg" * (not instance.classical)
    demand = f"{lines.demand_kg.sum() / days:,.0f}{kg} a day" + (f" over {days:,} days" if instance.orders else "")
    totals = [f"Demand: {demand}, and at most {lines.demand_kg.max():,g}{kg} in one row."]
    if instance.classical or instance.benchmark:
        return totals[0]
    rents, minutes = instance.depots.fixed_cost, 60 * instance.customers.service_h
    capacity_kg = instance.depots.capacity_kg.sum()
    totals.append(f"Depots: {capacity_kg:,.0f} kg of capacity in all, at {_span(rents, '{:,g}'.format)} a day.")
    if minutes.any():
        totals.append(f"Service: {_span(minutes.round(1), '{:g}'.format)} minutes.")
    shift = problem.scenario.shift
    return "\n".join([*totals, f"Windows: {_windows(problem.instance)}. Shift: {shift.start} to {shift.end}."])


def _windows(instance: "tdglrp.model.Instance") -> str:
    """An order line has its customer's window, unless it gives its own."""
    import numpy as np

    customers, orders = instance.customers, instance.orders
    ends = np.array([customers.earliest_h, customers.latest_h])
    if orders:
        row_of = {name: row for row, name in enumerate(customers.id)}
        own = np.array([orders.earliest_h, orders.latest_h])
        ends = np.where(np.isfinite(own), own, ends[:, [row_of[name] for name in orders.customer]])
    given = np.isfinite(ends)
    span = f", from {_span(ends[given], tdglrp.settings.clock_text)}" if given.any() else ""
    return f"in {given.any(axis=0).sum():,} of {ends.shape[1]:,} rows{span}"


def _span(values: Iterable[float], text: Callable[[float], str]) -> str:
    return " to ".join(dict.fromkeys((text(min(values)), text(max(values)))))
