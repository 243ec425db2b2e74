"""The table of the price and the carbon of energy, by period."""

import numpy as np

from tdglrp.inputs.columns import CLOCK, MONEY_PER_KWH, RATES, Column, Layout, optional, units
from tdglrp.inputs.sites import PRICE
from tdglrp.inputs.speeds import START, periods_in_order
from tdglrp.inputs.table import Table
from tdglrp.model.instance import Tariff
from tdglrp.settings.fields import clock_text
from tdglrp.settings.limits import MAX_PERIODS

CARBON = units("kg/kwh kgperkwh kgco2/kwh kgco2e/kwh") | units("g/kwh gperkwh gco2/kwh gco2e/kwh kg/mwh", over=1000)
END = optional("end", "clock", "to, until, end time, bis, 结束时间", CLOCK, range_end=1, rare=True)
MINUTE_H = 1 / 60 + 1e-9  # a period may end at 06:59
TARIFF = Layout(
    "tariff",
    (
        START,
        Column(
            "price_per_kwh",
            "number",
            f"{PRICE}, cost, unit rate, unit price, unit cost, arbeitspreis",
            MONEY_PER_KWH,
            with_unit=RATES,
        ),
        optional(
            "carbon_kg_per_kwh",
            "number",
            "carbon, co2, co2e, carbon intensity, emissions, 碳排放因子",
            CARBON,
            most_without_unit=5,
        ),
        END,
    ),
    "tariffs, energy prices, electricity prices, 电价",
    MAX_PERIODS,
)


def tariff_of(table: Table) -> Tariff:
    order = periods_in_order(table)
    start_h, end_h = table["start"][order], table["end"][order]
    for index, end, following in zip(order, end_h, start_h[1:], strict=False):
        if abs(end - following) > MINUTE_H:
            cause = f"the period ends at {clock_text(end)}, and the next starts at {clock_text(following)}"
            table.complain(index, "end", f"{cause}. Each hour needs one price")
    table.check()
    if start_h[-1] - start_h[0] < 24:  # it repeats every day, so its last period runs into the first
        by_clock = np.argsort(start_h % 24)
        order, start_h = order[by_clock], start_h[by_clock] % 24
        if start_h[0] > 0:
            order, start_h = np.append(order[-1], order), np.append(0.0, start_h)
    return Tariff(start_h, table["price_per_kwh"][order], table["carbon_kg_per_kwh"][order])
