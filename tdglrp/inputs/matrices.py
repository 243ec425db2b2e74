"""A square matrix, which leads from the site of a row to the site of a column, and the checks of any matrix."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.cells import read_text
from tdglrp.inputs.files import LISTED, listing, note, quoted
from tdglrp.inputs.headers import HEADER_WITHIN_ROWS, is_blank
from tdglrp.inputs.layouts import Layout, own_unit
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import UNITS, unit_named_in
from tdglrp.inputs.values import Converter
from tdglrp.model.columns import Column
from tdglrp.model.instance import Instance
from tdglrp.roads.tables import synthetic_arcs
from tdglrp.settings.source import Synthetic


class Square(NamedTuple):
    sheet: Sheet
    row: int  # of its header
    first: int  # the place of a row's first value: 0 if it has no id
    ids: list[str]  # of its columns
    title: str  # its corner and the cells above it, one a line


def find_square(sheets: Sequence[Sheet], ids: Sequence[str]) -> Square | None:
    """A row must name most of the sites, and so must the first column, unless the rows follow the columns."""
    known = set(ids)
    for sheet in sheets:
        with suppress(InputError):
            rows = [list(map(_id, row)) for row in islice(sheet.rows(), min(HEADER_WITHIN_ROWS, len(ids) + 10))]
            top = next((number for number, row in enumerate(rows) if sum(map(bool, row)) >= min(3, len(ids))), None)
            top = next((number for number, row in enumerate(rows) if len(known & set(row)) > 2), top)  # below a title
            if top is None or 2 * len(known & set(rows[top])) <= len(ids):
                continue
            header, body = rows[top], [row for row in rows[top + 1 :] if any(row)]
            labels = next((at for row in body if known & set(row) for at, cell in enumerate(row) if cell), 0)
            if body and 2 * len(known & {row[labels] for row in body if labels < len(row)}) > min(len(body), len(ids)):
                header = [""] * (header[0] in known and len(body[0]) > len(header)) + header  # R writes no corner
                title = "\n".join(cell for row in [*rows[:top], header[: labels + 1]] for cell in row)
                return Square(sheet, top + 1, labels + 1, header[labels + 1 :], title)
            if (
                body
                and set(header) == known
                and all(row[at : at + 1] in (["0"], ["0.0"]) for at, row in enumerate(body))
            ):
                return Square(sheet, top + 1, 0, header, "\n".join(cell for row in rows[:top] for cell in row))
    return None


def read_square(square: Square, ids: Sequence[str], column: Column) -> tuple[np.ndarray, Table]:
    """The values by (site, site), NaN where there is none, and a table for the account of it.

    The unit is named in the corner, in a title, or by the sheet or the file.
    """
    sheet, site_of = square.sheet, {name: site for site, name in enumerate(ids)}
    unit = unit_named_in([*square.title.splitlines(), sheet.title or Path(sheet.where).stem], UNITS[column.kind])
    column = replace(column, blank=np.nan)
    told_unit = "" if unit == own_unit(column) else unit
    table = Table(sheet.where, Layout("matrix", (column,)), headers={column.name: (column.name, told_unit)})
    converter = Converter({column: unit}, sheet.separator, table.layout)
    places = [place for place, name in enumerate(square.ids) if name in site_of]
    ends = [site_of[square.ids[place]] for place in places]
    if len(set(ends)) < len(ends):
        twice = next(ids[end] for end in ends if ends.count(end) > 1)
        table.complain_of_row(square.row, "", f"{quoted(twice)} heads two columns")
    matrix, row_of, others = np.full((len(ids), len(ids)), np.nan), dict[str, int](), set(square.ids) - {"", *ids}
    for number, cells in islice(enumerate(sheet.rows(), 1), square.row, None):
        label = cells[square.first - 1 : square.first] if square.first else square.ids[len(row_of) :][: any(cells)]
        name = _id("".join(label))
        if name not in site_of:
            others |= {name} - {""}
        elif row_of.setdefault(name, number) != number:
            table.complain_of_row(number, "", f"{quoted(name)} heads row {row_of[name]} too")
        elif sheet.separator and not is_blank(cells[square.first + len(square.ids) :]):
            cause = "it has more cells than the header. Put quotes around a cell that holds"
            table.complain_of_row(number, "", f"{cause} {quoted(sheet.separator)}")
        else:
            values = cells[square.first :] + [""] * (square.first + len(square.ids) - len(cells))
            values = ["0" if square.ids[place] == name else values[place] for place in places]

            def complain(at: int, _: Column, cause: str, number: int = number) -> None:
                table.complain_of_row(number, quoted(ids[ends[at]]), cause.replace("in the header", "in the corner"))

            matrix[site_of[name], ends] = converter.convert({column: values}, complain)[column.name]
    table.check()
    table.rows = np.array(list(row_of.values()))
    if others:
        note(f"{table.where}: left out {listing(map(quoted, sorted(others)))}, which are in no table of sites.")
    return _mirrored(matrix, ends, table.where), table


def needed_arcs(sites: int, depots: int) -> np.ndarray:
    """By (site, site), whether a truck could drive that arc: it never goes from one depot to another."""
    needed = ~np.eye(sites, dtype=bool)
    needed[:depots, :depots] = False
    return needed


def check_ids(where: str, ids: Sequence[str]) -> None:
    if shared := sorted(name for name, count in Counter(ids).items() if count > 1):
        raise InputError(f"{where} cannot tell apart two sites with the same id: {listing(map(quoted, shared))}.")


def check_complete(where: str, values: np.ndarray, what: str, instance: Instance) -> None:
    if (missing := np.isnan(values) & needed_arcs(len(values), len(instance.depots.id))).any():
        pairs = named_pairs(missing, instance.site_ids)
        raise InputError(f"{where}: there is no {what} {pairs}. Each direction needs its own.")


def check_lengths(where: str, length_km: np.ndarray, instance: Instance, max_snap_m: float) -> None:
    """Exports write 0 for "unknown", which a search would prefer. Near sites may share a point of the road."""
    check_complete(where, length_km, "arc", instance)
    if (zero := (length_km == 0) & needed_arcs(len(length_km), len(instance.depots.id))).any():
        straight = synthetic_arcs(instance.lon, instance.lat, Synthetic(1.0), planar=instance.coordinates == "plane")
        if (wrong := zero & (straight.length_km > 2 * max_snap_m / 1000)).any():
            pairs, apart_km = named_pairs(wrong, instance.site_ids), straight.length_km[wrong].min()
            raise InputError(f"{where}: the distance is 0 {pairs}, which lie {apart_km:,.1f} km apart or more.")


def named_pairs(chosen: np.ndarray, ids: Sequence[str]) -> str:
    first = [(a, b) for a in np.flatnonzero(chosen.any(axis=1))[:LISTED] for b in np.flatnonzero(chosen[a])[:LISTED]]
    return listing((f"from {quoted(ids[a])} to {quoted(ids[b])}" for a, b in first), int(chosen.sum()))


def _mirrored(matrix: np.ndarray, order: list[int], where: str) -> np.ndarray:
    """The other half of a triangle is empty, or all 0. `order` has the sites of the columns."""
    as_saved = matrix[np.ix_(order, order)]
    zeros = len(order) > 2 and np.triu(as_saved, 1).any() != np.tril(as_saved, -1).any()
    missing = np.isnan(matrix)
    if (missing != missing.T).sum() == len(matrix) * (len(matrix) - 1) or (zeros and not missing.any()):
        note(f"{where} is a triangle, so each value holds in both directions.")
        return np.fmax(matrix, matrix.T)
    return matrix


def _id(cell: str) -> str:
    try:
        return read_text(cell)
    except ValueError:
        return cell
