"""The table of the price and the carbon of energy, by period."""

from tdglrp.inputs.columns import MONEY_PER_KWH, Column, Layout, optional, units
from tdglrp.inputs.sites import PRICE
from tdglrp.inputs.speeds import START, periods_in_order
from tdglrp.inputs.table import Table
from tdglrp.model.instance import Tariff
from tdglrp.settings.limits import MAX_PERIODS

CARBON = units("kg/kwh kgperkwh kgco2/kwh kgco2e/kwh") | units("g/kwh gperkwh gco2/kwh gco2e/kwh kg/mwh", over=1000)
TARIFF = Layout(
    "tariff",
    (
        START,
        Column("price_per_kwh", "number", PRICE, MONEY_PER_KWH),
        optional(
            "carbon_kg_per_kwh",
            "number",
            "carbon, co2, co2e, carbon intensity, emissions, 碳排放因子",
            CARBON,
            most_without_unit=5,
        ),
    ),
    "tariffs, energy prices, electricity prices, 电价",
    MAX_PERIODS,
)


def tariff_of(table: Table) -> Tariff:
    order = periods_in_order(table)
    return Tariff(*(table[column.name][order] for column in TARIFF.columns))
