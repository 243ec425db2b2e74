"""What each depot draws from the grid to charge its trucks, by day and by night."""

from runners.plan.cells import Amount, Clock, Table, quantity, trimmed
from runners.plan.selection import ShownRun


def need_table(run: ShownRun) -> Table:
    plugs = run.problem.instance.depots.plugs
    rows: Table = [
        {
            "Depot": load.depot,
            "Day": load.day,
            "Plugs needed": Amount(load.plugs),
            "Plugs": None if plugs is None else quantity(plugs[load.row]),
            "Connection needed (kW)": Amount(load.least_kw, 1),
            "Connection (kW)": quantity(load.grid_kw),
            "Peak (kW)": Amount(load.peak_kw, 1),
            "Not filled (kWh)": Amount(load.unfilled_kwh, 1) if round(load.unfilled_kwh, 2) else None,
        }
        for load in run.depot_loads
    ]
    return trimmed(rows)


def load_table(run: ShownRun) -> Table:
    """The quarters of an hour in which a depot draws any power."""
    rows: Table = [
        {"Depot": load.depot, "Day": load.day, "From": Clock(quarter / 4), "Load (kW)": Amount(float(kw), 1)}
        for load in run.depot_loads
        for quarter, kw in enumerate(load.load_kw)
        if round(kw, 3)
    ]
    return trimmed(rows)


def schedule_table(run: ShownRun) -> Table:
    rows: Table = [
        {
            "Depot": load.depot,
            "Day": load.day,
            "Truck": run.plan.routes[flow.route].name,
            "When": "overnight" if flow.overnight else "at a reload",
            "From": Clock(flow.start_h),
            "Until": Clock(flow.end_h),
            "Power (kW)": Amount(flow.kw, 1),
        }
        for load in run.depot_loads
        for flow in load.flows
    ]
    return trimmed(rows)
