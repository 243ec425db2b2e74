"""Lines that bring goods back: those whose type says so, and the negative ones, which may also be credit notes."""

import re

import numpy as np

from tdglrp.inputs.columns import key
from tdglrp.inputs.files import counted, listing
from tdglrp.inputs.table import Table

RETURN = re.compile("(sales|customer)?(return|collect|pickup|empties|backhaul|retoure?|leergut|abholung|退货|回收).*")
PICKUP_OF = {"demand_kg": "pickup_kg", "pallets": "pickup_pallets"}


def settle_returns(table: Table, returns: str | None) -> None:
    """Move what is collected to the columns of pickups. `returns` is the setting."""
    types = {name: bool(RETURN.fullmatch(key(name)) and "deliver" not in key(name)) for name in set(table["line_type"])}
    typed = np.array([types[name] for name in table["line_type"]], bool)
    negative = (table["demand_kg"] < 0) | (table["pallets"] < 0)
    if not typed.any() and "line_type" in table.given:
        table.leave_out("line_type", "it marks no return")
    for index in np.flatnonzero((table["pickup_kg"] > 0) | (table["pickup_pallets"] > 0)):
        if "is empty" in table.faults.get(place := (int(table.rows[index]), "demand_kg"), ""):  # it only collects
            table["demand_kg"][index] = 0.0
            del table.faults[place]
    if len(unsettled := np.flatnonzero(negative & ~typed)):
        rows = listing(map(str, table.rows[unsettled]))
        lines = f"{counted(len(unsettled), 'lines')} with a negative amount (row {rows})"
        if returns:
            table.remarks.append(f"returns={returns} holds for {lines}")
        else:
            fix = "set returns=collect if trucks take them back, or returns=ignore if they are credit notes"
            table.complain(unsettled[0], "demand_kg", f"the table has {lines}: {fix}")
    for delivered, collected in PICKUP_OF.items():
        moved = (typed & (abs(table[delivered]) > 0)) | (table[delivered] < 0)
        table[collected][moved] = np.nan_to_num(table[collected][moved]) + abs(table[delivered][moved])
        table[delivered][moved] = 0.0
    if returns == "ignore":
        table.keep(np.flatnonzero(typed | ~negative))
