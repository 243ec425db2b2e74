"""The table of the price and the carbon of energy, by period."""

import numpy as np

from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.speeds import END, START, sort_periods
from tdglrp.inputs.storing import stored
from tdglrp.inputs.table import Table
from tdglrp.model.columns import Column, optional
from tdglrp.model.instance import Tariff, rows_of
from tdglrp.model.rules.battery import PRICES
from tdglrp.settings.limits import MAX_PERIODS

RATES = f"{PRICES}, cost, unit rate, unit price, unit cost, arbeitspreis"
CARBON = "carbon, co2, co2e, carbon intensity, emissions, 碳排放因子"
TARIFF = Layout(
    "tariff",
    (
        START,
        Column("price_per_kwh", "money per kwh", RATES, with_unit="cost"),
        optional("carbon_kg_per_kwh", "carbon per kwh", CARBON, most_without_unit=5),
        END,
    ),
    "tariffs, energy prices, electricity prices, 电价",
    MAX_PERIODS,
)


def tariff_of(table: Table) -> Tariff:
    sort_periods(table, "price", all_day=True)
    if np.ptp(table["start"]) >= 24:
        return stored(Tariff, table)
    tariff = stored(Tariff, table)._replace(start_h=table["start"] % 24)
    rows = np.argsort(tariff.start_h)  # it repeats every day, so its last period runs into the first
    tariff = rows_of(tariff, np.append(rows[-1], rows) if tariff.start_h.min() > 0 else rows)
    tariff.start_h[0] = 0.0
    return tariff
