"""The table of the years ahead, for `tdglrp decide years=N`."""

import numpy as np

from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.storing import stored
from tdglrp.inputs.table import Table
from tdglrp.model.columns import Column, optional
from tdglrp.model.instance import Years
from tdglrp.settings.limits import MAX_YEARS

MOST_FACTOR = 10  # a larger number is likely a percentage or a price


def _factor(name: str, synonyms: str, least: float = 0.0) -> Column:
    return optional(name, "share", f"{name} factor, {name} index, {synonyms}", least=least, most=MOST_FACTOR)


YEARS = Layout(
    "years",
    (
        Column("year", "count", "jahr, 年", least=1, most=MAX_YEARS),
        _factor("demand", "volume", least=0.01),
        _factor("fuel", "diesel"),
        _factor("electricity", "power"),
        _factor("wages", "wage, pay"),
        _factor("grid_carbon", "grid co2"),
        optional("carbon_price", "money", "co2 price"),
        optional("carbon_cap_kg", "weight", "carbon cap, co2 cap"),
    ),
)


def years_of(table: Table) -> Years:
    table.check_unique("year")
    table.check()
    table.keep(np.argsort(table["year"]))
    return stored(Years, table)
