"""The columns of every table. This is a released format: only add to it."""

import pyarrow as pa

from tdglrp.model import COST_PARTS

FORMAT_VERSION = 3
VERSION_KEY = b"tdglrp.format_version"

_TEXT, _COUNT, _REAL = pa.string(), pa.int64(), pa.float64()
_TEXTS = pa.list_(pa.field("element", _TEXT))  # the name that Parquet gives a list's items


def _records(**fields: pa.DataType) -> pa.DataType:
    return pa.list_(pa.field("element", pa.struct(fields)))


def _schema(**columns: pa.DataType) -> pa.Schema:
    return pa.schema(columns, {VERSION_KEY: str(FORMAT_VERSION)})


# The columns of `runs` that are copied from a plan's evaluation, beside its cost parts. Without a plan they are null.
EVALUATION_COLUMNS = {
    "driving_h": _REAL,
    "distance_km": _REAL,
    "energy_kwh": _REAL,
    "fast_kwh": _REAL,
    "charges": _COUNT,
    "transport_carbon_kg": _REAL,
    "depot_carbon_kg": _REAL,
    "vehicles": _COUNT,
    "open_depots": _TEXTS,
    "duty_h": _REAL,
    "fuel_l": _REAL,
    "trips": _COUNT,
    "open_chargers": _TEXTS,
    "unserved": _records(day=_TEXT, customer=_TEXT),
    "skipped": _records(day=_TEXT, customer=_TEXT),
    "late": _records(day=_TEXT, customer=_TEXT, hours=_REAL),
}

SCHEMAS = {
    "runs": _schema(
        run_id=_TEXT,
        status=_TEXT,
        error=_TEXT,
        breaks=_TEXTS,
        instance=_TEXT,
        size=_COUNT,
        solver=_TEXT,
        seed=_COUNT,
        carbon_price=_REAL,
        gamma=_REAL,
        total_cost=_REAL,
        **dict.fromkeys(COST_PARTS, _REAL),
        rule_costs=_records(name=_TEXT, cost=_REAL),
        currency=_TEXT,
        **EVALUATION_COLUMNS,
        trucks_held=_records(kind=_TEXT, trucks=_COUNT),
        lower_bound=_REAL,
        iterations=_COUNT,
        solve_s=_REAL,
        experiment=_TEXT,
        instance_digest=_TEXT,
        config=_TEXT,
        given=_TEXTS,
        version=_TEXT,
        host=_TEXT,
        tables=_TEXTS,
        solver_source=_TEXT,
    ),
    "routes": _schema(
        run_id=_TEXT,
        route=_COUNT,
        depot=_TEXT,
        customers=_TEXTS,
        load_kg=_REAL,
        distance_km=_REAL,
        driving_h=_REAL,
        energy_kwh=_REAL,
        fast_kwh=_REAL,
        start_h=_REAL,
        return_h=_REAL,
        return_battery_kwh=_REAL,
        vehicle=_TEXT,
        day=_TEXT,
        trips=_COUNT,
        duty_h=_REAL,
        fuel_l=_REAL,
        name=_TEXT,
        decisions=_TEXT,
    ),
    "stops": _schema(
        run_id=_TEXT,
        route=_COUNT,
        position=_COUNT,
        depot=_TEXT,
        customer=_TEXT,
        arrival_h=_REAL,
        departure_h=_REAL,
        load_kg=_REAL,
        battery_kwh=_REAL,
        charged_kwh=_REAL,
    ),
    "convergence": _schema(
        run_id=_TEXT,
        iteration=_COUNT,
        elapsed_s=_REAL,
        best_cost=_REAL,
        lr_lower=_REAL,
        lr_upper=_REAL,
        lr_depots=_TEXTS,
    ),
    "events": _schema(
        run_id=_TEXT,
        route=_COUNT,
        position=_COUNT,
        kind=_TEXT,
        site=_TEXT,
        arrival_h=_REAL,
        start_h=_REAL,
        departure_h=_REAL,
        charged_kwh=_REAL,
        load_kg=_REAL,
        battery_kwh=_REAL,
        pickup_kg=_REAL,
        late_h=_REAL,
        toll_cost=_REAL,
    ),
    "clock": _schema(run_id=_TEXT, readings=pa.binary()),
}
DETAIL_TABLES = tuple(SCHEMAS)[1:]

# A row says that a sweep intended a run. A run that several studies share has a row for each.
PLANNED = _schema(run_id=_TEXT, experiment=_TEXT, instance_digest=_TEXT, config=_TEXT)
