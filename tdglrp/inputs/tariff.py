"""The table of the price and the carbon of energy, by period."""

import math

import numpy as np

from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.speeds import START, periods_in_order
from tdglrp.inputs.storing import stored
from tdglrp.inputs.table import Table
from tdglrp.model.columns import Column, optional
from tdglrp.model.instance import Tariff, rows_of
from tdglrp.model.rules.battery import PRICES
from tdglrp.settings.fields import clock_text
from tdglrp.settings.limits import MAX_PERIODS

MINUTE_H = 1 / 60 + 1e-9  # a period may end at 06:59
RATES = f"{PRICES}, cost, unit rate, unit price, unit cost, arbeitspreis"
CARBON = "carbon, co2, co2e, carbon intensity, emissions, 碳排放因子"
TARIFF = Layout(
    "tariff",
    (
        START,
        Column("price_per_kwh", "money per kwh", RATES, with_unit="cost"),
        optional("carbon_kg_per_kwh", "carbon per kwh", CARBON, most_without_unit=5),
        optional("end", "closing", "to, until, end time, bis, 结束时间", blank=math.nan, rare=True),
    ),
    "tariffs, energy prices, electricity prices, 电价",
    MAX_PERIODS,
)


def tariff_of(table: Table) -> Tariff:
    table.keep(periods_in_order(table))
    for index, (end, following) in enumerate(zip(table["end"], table["start"][1:], strict=False)):
        if abs(end - following) > MINUTE_H:
            cause = f"the period ends at {clock_text(end)}, and the next starts at {clock_text(following)}"
            table.complain(index, "end", f"{cause}. Each hour needs one price")
    table.check()
    if np.ptp(table["start"]) >= 24:
        return stored(Tariff, table)
    tariff = stored(Tariff, table)._replace(start_h=table["start"] % 24)
    rows = np.argsort(tariff.start_h)  # it repeats every day, so its last period runs into the first
    tariff = rows_of(tariff, np.append(rows[-1], rows) if tariff.start_h.min() > 0 else rows)
    tariff.start_h[0] = 0.0
    return tariff
