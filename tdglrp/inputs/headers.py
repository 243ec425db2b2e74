"""Find a table's header among a file's sheets and rows, and settle which of its cells heads which column."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import islice, zip_longest
from typing import NamedTuple

from tdglrp.errors import InputError
from tdglrp.inputs.cells import PADDING, bare_number, is_time, range_ends
from tdglrp.inputs.columns import BY_PATTERN, Column, Heading, Layout, key, match_header, near_miss
from tdglrp.inputs.files import listing, quoted
from tdglrp.inputs.sheets import BrokenCell, Sheet
from tdglrp.inputs.values import any_readable
from tdglrp.settings.limits import MAX_ORDER_ROWS, MAX_ROAD_CLASSES

HEADER_WITHIN_ROWS = 100
MAX_COLUMNS = 1_000

Below = Callable[[], dict[int, set[str]]]  # the cells of the tentative headings, read when first needed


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
    complete = [header for header in complete if _is_sure(header)] or complete
    if len(complete) > 1:
        others = listing(quoted(header.sheet.title) for header in complete[1:])
        raise InputError(
            f"{complete[0].sheet.where} could hold the {layout.name}, and so could {others}. "
            f"Name just one sheet '{layout.name}'."
        )
    return max(complete or headers, key=lambda header: (*_fit(header), len(header.cells)))


def missing_columns(header: Header, layout: Layout) -> list[Column]:
    return [column for column in layout.columns if column.required and column not in header.found]


def is_blank(cells: Sequence[str]) -> bool:
    return not "".join(cells).strip(PADDING + "`-")  # so is a code fence left from copying, or a rule of dashes


def end_of_range(cell: str, end: int) -> str:
    try:
        return cell if isinstance(cell, BrokenCell) else range_ends(cell)[end]
    except ValueError as cause:
        return "" if end else BrokenCell(cause)


def ends_of(first: str, last: str) -> tuple[str, str]:
    """A whole window may stand in the first of its two columns, as in a cell that is merged over both."""
    if last.strip() or isinstance(first, BrokenCell) or is_time(first):
        return first, last
    try:
        return range_ends(first) if not first.lstrip().startswith("-") else (first, last)
    except ValueError:
        return first, last


def settle(header: Header, layout: Layout, complain: Callable[[str], None]) -> dict[Column, Heading]:
    """Give each column its heading. Those that are sure come first, and no cell serves twice but for a range."""
    shown = listing(quoted(cell) for cell in header.cells if cell.strip())
    if not header.found:
        needed = ", ".join(column.name for column in missing_columns(header, layout))
        seen = f" Row {header.row} holds {shown}." if shown else ""
        raise InputError(f"{header.sheet.where}: there is no header with the columns of {layout.name}: {needed}.{seen}")
    below = cache(lambda: _cells_below(header, layout))
    settled: dict[Column, Heading] = {}
    for tentative in (False, True):
        for column in [column for column in header.found if column not in settled]:
            taken = {heading.place for heading in settled.values() if not heading.both_ends and heading.rank >= 0}
            free = [each for each in header.found[column] if each.place not in taken]
            free = _readable(column, free, header, below) if tentative else _sure(column, free, below)
            if free:
                settled[column] = free[0]
            if len(free) > 1 and _are_rivals(column, *free[:2]):
                first, second = (header.cells[heading.place].strip() for heading in free[:2])
                advice = f"rename one, or set {quoted(f'columns.{column.name}={first}')}" if first != second else ""
                complain(f"{quoted(first)} and {quoted(second)} could both be {column.name}: {advice or 'rename one'}")
    if missing := [column for column in layout.columns if column.required and column not in settled]:
        names, advice = " or ".join(column.name for column in missing), "".join(column.advice for column in missing)
        if missing[0].name == "lon" and any(re.match("utm|easting", key(cell)) for cell in header.cells):
            advice = ", or give the unit of a plane, as in 'Easting (m)'"
        complain(f"there is no column {names} among {shown}. Name its header with columns.{missing[0].name}={advice}")
    _check_misspelt(header, layout, settled, complain)
    return {column: settled[column] for column in layout.columns if column in settled}


def _sure(column: Column, headings: list[Heading], below: Below) -> list[Heading]:
    """But for one such as "Opening time" that turns out to stand over ranges, or "Period" over names."""
    ranges = {each.place for each in headings if each.both_ends and each.tentative and _fits(column, each, below)}
    sure = [each for each in headings if not each.tentative]
    doubted = ranges | {each.place for each in headings if each.both_ends and len(sure) > 1}
    return [each for each in sure if each.place not in doubted or _fits(column, each, below)]


def _readable(column: Column, headings: list[Heading], header: Header, below: Below) -> list[Heading]:
    """A required column takes an unreadable one rather than none, so that its faults are told."""
    if column.required and len(headings) == 1:
        return headings
    readable = [each for each in headings if _fits(column, each, below)]
    if column.name in ("earliest", "latest") and not readable:
        readable = [
            each
            for each in headings
            if not each.both_ends and _is_window(header.cells[each.place], below()[each.place])
        ]
    return list({each.place: each for each in readable or headings[: column.required]}.values())


def _is_window(heading: str, cells: set[str]) -> bool:
    """Times in a form that cannot be read. To leave them out would give a plan that misses its windows."""
    timed = any((bare_number(cell) or 0) > 1 or re.search(r"(?<![\d:])(?!00:00)\d\d?:\d\d", cell) for cell in cells)
    return timed and bool(re.search("time(?!stamp)|window|^tw|earliest|latest", key(heading)))


def _are_rivals(column: Column, first: Heading, second: Heading) -> bool:
    """A name beside an id is usual, and so is a second window. Two columns that could both be the demand are not."""
    if first.tentative and (column.textual or second.rank > max(first.rank, BY_PATTERN + 1)):
        return False
    return second.rank == first.rank or (first.rank > 0 and not column.textual)


def _fits(column: Column, heading: Heading, below: Below) -> bool:
    cells = below()[heading.place]
    if not heading.both_ends:
        return any_readable(column, cells)
    return any(any_readable(column, {end_of_range(cell, end) for cell in cells}) for end in (0, 1))


def _cells_below(header: Header, layout: Layout) -> dict[int, set[str]]:
    places = {heading.place for headings in header.found.values() for heading in headings if heading.tentative}
    cells: dict[int, set[str]] = {place: set() for place in places}
    for row in islice(header.sheet.rows(), header.row, header.row + min(layout.max_rows, MAX_ORDER_ROWS)):
        for place in places:
            if place < len(row) and row[place] != header.cells[place]:
                cells[place].add(row[place])
    return cells


def _check_misspelt(
    header: Header, layout: Layout, settled: dict[Column, Heading], complain: Callable[[str], None]
) -> None:
    known = {heading.place for headings in header.found.values() for heading in headings}
    absent = [each for each in layout.columns if each not in settled and each.blank is not None and not each.tentative]
    for cell in [cell for place, cell in enumerate(header.cells) if key(cell) and place not in known]:
        if meant := next(
            (column for column in absent if column not in layout.refused and near_miss(cell, column)), None
        ):
            complain(f"{quoted(cell)} is not a known column. If it is {meant.name}, call it that; if not, rename it")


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
            header = Header(sheet, row, cells[:MAX_COLUMNS], match_header(cells[:MAX_COLUMNS], layout))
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
    joined = Header(header.sheet, header.row + 1, cells, match_header(cells, layout))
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
            return header._replace(cells=cells, found=match_header(cells, layout))
    return header


def _fit(header: Header) -> tuple[int, int, int]:
    filled = sum(bool(cell.strip()) for cell in header.cells) if header.found else 0
    return sum(column.required for column in header.found), len(header.found), filled


def _is_whole(header: Header, layout: Layout) -> bool:
    """One word alone, such as "Time", is more likely a title."""
    places = {heading.place for headings in header.found.values() for heading in headings}
    return not missing_columns(header, layout) and min(len(header.found), len(places)) >= min(2, len(layout.columns))


def _is_sure(header: Header) -> bool:
    return not any(headings[0].tentative for column, headings in header.found.items() if column.required)
