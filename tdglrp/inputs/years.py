"""The table of the years ahead, for `tdglrp decide years=N`."""

import numpy as np

from tdglrp.inputs.columns import KILOGRAMS, MONEY, Column, Layout, optional, units
from tdglrp.inputs.table import Table
from tdglrp.model.instance import Years
from tdglrp.settings.limits import MAX_YEARS

MOST_FACTOR = 10  # a larger number is likely a percentage or a price


def _factor(name: str, synonyms: str, least: float = 0.0) -> Column:
    synonyms, percent = f"{name} factor, {name} index, {synonyms}", units("percent", over=100)
    return optional(name, "number", synonyms, percent, least=least, most=MOST_FACTOR)


YEARS = Layout(
    "years",
    (
        Column("year", "number", "jahr, 年", least=1, most=MAX_YEARS),
        _factor("demand", "volume", least=0.01),
        _factor("fuel", "diesel"),
        _factor("electricity", "power"),
        _factor("wages", "wage, pay"),
        _factor("grid_carbon", "grid co2"),
        optional("carbon_price", "number", "co2 price", MONEY),
        optional("carbon_cap_kg", "number", "carbon cap, co2 cap", KILOGRAMS),
    ),
)


def years_of(table: Table) -> Years:
    years = table["year"]
    for index, year in enumerate(years):
        if year % 1 or year in years[:index]:
            table.complain(index, "year", f"{year:g} is {'no whole year' if year % 1 else 'listed twice'}")
    table.check()
    return Years(*(table[name][np.argsort(years)] for name in Years._fields))
