"""Find a table's header among a file's sheets and rows, and settle which of its cells heads which column."""

import re
from collections.abc import Callable, Collection, Sequence
from itertools import islice, zip_longest
from typing import NamedTuple

from tdglrp.errors import InputError
from tdglrp.inputs.cells import PADDING, is_time
from tdglrp.inputs.files import listing, quoted
from tdglrp.inputs.layouts import BY_GUESS, BY_PATTERN, Heading, Layout, match_header, near_miss
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.units import key
from tdglrp.model.columns import TEXTS, Column
from tdglrp.settings.limits import MAX_ROAD_CLASSES

HEADER_WITHIN_ROWS = 100
MAX_COLUMNS = 1_000


class Header(NamedTuple):
    sheet: Sheet
    row: int
    cells: list[str]
    found: dict[Column, list[Heading]]


def holds(sheet: Sheet, layout: Layout) -> bool:
    """Whether a sheet has the table's header."""
    return _is_whole(_find_header(sheet, layout), layout)


def choose_header(sheets: Sequence[Sheet], layout: Layout) -> Header:
    """The sheet that is named for the table or else has its columns; in a CSV file, the separator that gives them."""
    exact = [sheet for sheet in sheets if key(sheet.title) in layout.names]
    exact = [sheet for sheet in exact if key(sheet.title) == layout.name] or exact
    headers = [_find_header(sheet, layout) for sheet in exact or sheets]
    if not headers:
        raise InputError(f"The workbook has no sheet of {layout.name}.")
    complete = [header for header in headers if header.sheet.title and _is_whole(header, layout)]
    complete = [header for header in complete if layout.is_named_in(header.sheet.title)] or complete
    if len(complete) > 1:
        others = listing(quoted(header.sheet.title) for header in complete[1:])
        raise InputError(
            f"{complete[0].sheet.where} could hold the {layout.name}, and so could {others}. "
            f"Name just one sheet '{layout.name}'."
        )
    header = max(complete or headers, key=lambda header: (*_fit(header), len(header.cells)))
    width = max(map(len, header.sheet.rows()), default=0) if header.sheet.title else 0  # to name every unused cell
    return header._replace(cells=header.cells + [""] * (min(width, MAX_COLUMNS) - len(header.cells)))


def missing_columns(found: Collection[Column], layout: Layout) -> list[Column]:
    lacking = {column.factor_of for column in layout.columns if column not in found}
    products = {column.factor_of for column in found} - lacking
    return [each for each in layout.columns if each.required and each not in found and each.name not in products]


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip(PADDING + "`-")  # so is a code fence left from copying, or a rule of dashes


def settle(header: Header, layout: Layout, complain: Callable[[str], None]) -> dict[Column, Heading]:
    """Give each column its likeliest heading. No cell serves twice, unless the user says so."""
    shown = listing(quoted(cell) for cell in header.cells if cell.strip())
    if not header.found:
        needed = ", ".join(column.name for column in missing_columns((), layout))
        seen = f" Row {header.row} holds {shown}." if shown else ""
        raise InputError(f"{header.sheet.where}: there is no header with the columns of {layout.name}: {needed}.{seen}")
    settled: dict[Column, Heading] = {}
    for column, headings in header.found.items():
        taken = {heading.place for heading in settled.values() if heading.rank >= 0}
        free = [heading for heading in headings if heading.place not in taken]
        if free and column.factor_of not in {each.name for each in settled}:
            settled[column] = free[0]
            if len(free) > 1 and _are_rivals(column, *free[:2]):
                first, second = (header.cells[heading.place].strip() for heading in free[:2])
                advice = f", or set {quoted(f'columns.{column.name}={first}')}" if first != second else ""
                complain(f"{quoted(first)} and {quoted(second)} could both be {column.name}: rename one{advice}")
    if missing := missing_columns(settled, layout):
        names, advice = " or ".join(column.name for column in missing), "".join(column.advice for column in missing)
        if missing[0].name == "lon" and any(re.match("utm|easting", key(cell)) for cell in header.cells):
            advice = ", or give the unit of a plane, as in 'Easting (m)'"
        complain(f"there is no column {names} among {shown}. Name its header with columns.{missing[0].name}={advice}")
    known = {heading.place for headings in header.found.values() for heading in headings}
    absent = [each for each in layout.columns if each.blank is not None and each not in {*settled, *layout.refused}]
    for place, cell in enumerate(header.cells):
        if place not in known and key(cell) and not key(cell).startswith(layout.results):
            for meant in [column for column in absent if column.kind != "label" and near_miss(cell, column)][:1]:
                complain(f"{quoted(cell)} is not a known column. Call it {meant.name} if it is that, or else rename it")
    return settled


def _are_rivals(column: Column, first: Heading, second: Heading) -> bool:
    """A name beside an id is usual, and so is a second window. Two columns that could both be the demand are not."""
    if column.kind in TEXTS or first.rank <= 0:
        return second.rank == first.rank and column.kind != "label"
    is_second_window = first.rank >= BY_PATTERN and second.rank % BY_GUESS > max(first.rank % BY_GUESS, 1)
    return first.rank // BY_GUESS == second.rank // BY_GUESS and not is_second_window


def _find_header(sheet: Sheet, layout: Layout) -> Header:
    """The first row that has every required column, or else the one that comes nearest."""
    best = Header(sheet, 0, [], {})
    try:
        rows = islice(sheet.rows(), HEADER_WITHIN_ROWS)
        for row, cells in enumerate(rows, 1):
            if best.row and len(cells) < min(2, len(layout.columns)):  # as with the wrong separator
                continue
            if best.row and sum(cell[:1].isdigit() for cell in cells[:MAX_COLUMNS]) > MAX_ROAD_CLASSES:  # of a matrix
                continue
            header = Header(sheet, row, cells[:MAX_COLUMNS], match_header(tuple(cells[:MAX_COLUMNS]), layout))
            if _fit(header) > _fit(best) or (not best.row and not is_blank(cells)):
                best = header
            if _is_whole(header, layout):
                return _with_second_row(best := header, next(rows, []), layout)
    except InputError:
        if not sheet.separator:  # in a CSV file, it may only be the wrong separator
            raise
    return best


def _with_second_row(header: Header, below: list[str], layout: Layout) -> Header:
    """A header may take two rows, as with "Window" above "from" and "to"."""
    if any(re.match(r"\W*\d", cell) for cell in below):
        return _with_split_window(header, layout)
    cells, group = [], ""
    for upper, lower in zip_longest(header.cells, below[:MAX_COLUMNS], fillvalue=""):
        group = upper.strip() or group
        cells.append(f"{group} {lower.strip()}" if lower.strip() and lower != upper else upper)
    joined = Header(header.sheet, header.row + 1, cells, match_header(tuple(cells), layout))
    places = [{heading.place for each in found.values() for heading in each} for found in (header.found, joined.found)]
    return joined if places[0] < places[1] else header


def _with_split_window(header: Header, layout: Layout) -> Header:
    """A header such as "Time window" may be merged over the columns of both ends, and the second then has none."""
    ranges = {each.place for headings in header.found.values() for each in headings if each.both_ends}
    cells = [*header.cells, ""] if header.sheet.title else list(header.cells)
    for place in [
        at for at in ranges if at + 1 < len(cells) and re.fullmatch(r"(Unnamed: \d+)?", cells[at + 1].strip())
    ]:
        rows = islice(header.sheet.rows(), header.row, header.row + HEADER_WITHIN_ROWS)
        if any(len(pair := row[place : place + 2]) == 2 and all(map(is_time, pair)) for row in rows):
            cells[place : place + 2] = f"from {cells[place]}", f"to {cells[place]}"
            return header._replace(cells=cells, found=match_header(tuple(cells), layout))
    return header


def _fit(header: Header) -> tuple[int, int, int]:
    filled = sum(bool(cell.strip()) for cell in header.cells) if header.found else 0
    return sum(column.required for column in header.found), len(header.found), filled


def _is_whole(header: Header, layout: Layout) -> bool:
    """One word alone, such as "Time", is more likely a title."""
    places = {heading.place for headings in header.found.values() for heading in headings}
    enough = min(len(header.found), len(places)) >= min(2, len(layout.columns))
    return enough and not missing_columns(header.found, layout)
