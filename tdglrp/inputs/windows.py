"""The two columns of a window or of opening hours, under the many names and in the forms that they take."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache

from tdglrp.inputs.cells import bare_number, is_time, range_ends, read_clock
from tdglrp.inputs.files import quoted
from tdglrp.inputs.sheets import BrokenCell
from tdglrp.settings.fields import LATEST_CLOCK_H, clock_text

PERIOD = (
    "times|time|windows|window|tw|slot|hours|hour|frame|appointment|zeiten|zeit|fenster|horaires?|horario|creneau|"
    "ventana|janela|时间|时段|窗"
)
FILLER = (
    f"(?:{PERIOD}|del(?:iver(?:y|ies)?)?|arr(?:iv(?:al|e))?|service|visit|receiving|unloading|dropoff|pickup|eta|"
    "available|allowed|accept(?:s|ed|ance)?|preferred|promised|desired|target|requested|required|scheduled|complete|"
    "store|shop|customer|client|depot|warehouse|site|dock|gate|order(?=timewin|win)|business|working|operating|trading|"
    r"shift|win(?!dow)|^t|date|hhmm(?:ss)?|local|optional|at|of|\d|"
    "liefer(?:ung)?|anlieferung|offnungs|uhr|heure|hora|de|配送|送货|送达|到达|收货|营业|服务|期望)"
)
OPENS = (
    "start(?:s|ing)?|from|opening|opens?|earliest|early|ready(?:by)?|beginn?s?|after|notbefore|not?earlierthan|"
    "first(?=deliver|arriv)|lower|(?:(?<=tw)|(?<=window)|(?<=time)|(?<=^t))(?:min|lb|low?|a$)|min(?=time|arriv|deliver)|"
    "^e[ti]$|von|ab|fruheste(?:ns|r)?|debut|ouverture|desde|inicio|inizio|apertura|开始|起始|最早|开门|左|下限"
)
CLOSES = (
    "end(?:e|s|ing)?|to|until|till|closing|closes?|latest(?:(?:service|delivery)?start)?|late|due|deadline|before|by|"
    "finish|notafter|not?laterthan|cutoff|last(?=deliver|arriv)|upper|(?:(?<=tw)|(?<=window)|(?<=time)|(?<=^t))(?:max|ub|hi(?:gh)?|stop|b$)|"
    "max(?=time|arriv|deliver)|stop(?=time)|^l[ti]$|bis|spateste(?:ns|r)?|fine?|fim|fermeture|hasta|cierre|"
    "结束|截止|最晚|关门|右|上限"
)
UNIT = "(?:(?:in)?(?P<unit>minutes|mins?|seconds|secs?|s|h|hrs?)(?:(?:after|from|since)midnight)?)?"
RANGE = f"(?:(?:{FILLER}|opening|open)*(?:{PERIOD}|opening|open){FILLER}*|fromto|vonbis){UNIT}"
# By the kind of a column: more headers over that end alone, and over cells that hold both ends.
HEADER_PATTERNS = {
    "opening": (f"{FILLER}*(?:(?:{OPENS}){FILLER}*)+{UNIT}", RANGE),
    "closing": (f"(?:{FILLER}|opening|open)*(?:(?:{CLOSES}){FILLER}*)+{UNIT}", ""),
    "period": ("", f"(?:{RANGE}|(?:time)?(?:period|interval|band))"),
}
USUAL_HEADERS = {
    "opening": "earliest arrival, earliest start, window start, time window start, tw start, ready, opens, open, "
    "opening, 最早, 最早时间, 最早到达时间, 时间窗开始",
    "closing": "latest arrival, latest start, window end, time window end, tw end, due, deadline, closes, close, "
    "closing, 最晚, 最晚时间, 最晚到达时间, 时间窗结束",
}
BARE_HOUR = re.compile(r"\s*([1-9]|1[0-2])(?:[:.h]\d\d?)?\s*")
ON_24_HOURS = re.compile(r"\s*(?:0\d|1[3-9]|2\d)")


@lru_cache(maxsize=4096, typed=True)
def ends_of(first: str, last: str, must_be_range: bool) -> tuple[str, str, str]:
    """The two times in a row's two cells, and any later windows. The first cell may hold all, as in 9-10; 14-15."""
    if isinstance(first, BrokenCell) or (not must_be_range and (is_time(first) or first.lstrip().startswith("-"))):
        return first, last, ""
    try:
        (opens, closes), *later = _ranges(first)
    except ValueError as cause:
        return BrokenCell(cause) if must_be_range else first, last, ""
    return opens, last if last.strip() else closes, ";".join(map(" to ".join, later))


def window_text(first: str, last: str) -> str:
    """Two cells as one. The first may hold a whole window already."""
    return f"{first} to {last}" if last.strip() or is_time(first) else first


def _ranges(cell: str) -> list[tuple[str, str]]:
    try:
        return [range_ends(cell)]
    except ValueError:
        return [range_ends(part) for part in re.split(r"[;；,，、&/\n]| and | or ", cell)]


def read_spans(cell: str, per_hour: float = 1) -> tuple[tuple[float, float], ...]:
    """The hours of "12:00-13:00; 15:00-15:30". An open end is infinite."""

    def hours(time: str, blank: float) -> float:
        return read_clock(time, in_days=0 < (bare_number(time) or 0) < 1, per_hour=per_hour) if time else blank

    ranges = [ends for part in cell.split(";") for ends in _ranges(part) if any(ends)]
    for _, doubt in afternoon_doubts(*zip(*ranges, strict=True)) if ranges and per_hour == 1 else ():
        raise ValueError(doubt)
    return tuple((hours(first, -math.inf), hours(last, math.inf)) for first, last in ranges)


def minutes_doubt(cells: Collection[str]) -> tuple[str, str] | None:
    """A cell and the doubt, unless such numbers as 930 are round on the clock, and no rounder as minutes."""
    numbers = {cell: number for cell in sorted(cells) if (number := bare_number(cell) or 0) > LATEST_CLOCK_H}
    if not numbers or any(cell.strip().startswith(("0", "０")) for cell in numbers):
        return None
    on_clock = {cell: _steps_met(number % 100) * (number <= LATEST_CLOCK_H * 100) for cell, number in numbers.items()}
    rounder = {cell: _steps_met(number % 60) - on_clock[cell] for cell, number in numbers.items()}
    odd = [cell for cell in numbers if not on_clock[cell]]
    if not odd and sum(rounder.values()) <= 0:
        return None
    cell = odd[0] if odd else max(rounder, key=rounder.__getitem__)
    unit, per_hour = ("seconds", 3600) if numbers[cell] > LATEST_CLOCK_H * 100 else ("minutes", 60)
    hours = numbers[cell] / per_hour
    meant = f", which is {clock_text(hours)}" if hours <= LATEST_CLOCK_H else ""
    return cell, f"{quoted(cell)} could be {unit} after midnight{meant}"


def _steps_met(minutes: float) -> int:
    """Of 5, 15, 30 and 60 minutes, how many it is a multiple of. A window may also close at 23:59."""
    return sum(minutes % step == 0 for step in (5, 15, 30, 60)) + (minutes == 59) if minutes < 60 else 0


def afternoon_doubts(opens: Sequence[str], closes: Sequence[str]) -> Iterator[tuple[int, str]]:
    """The rows such as 1-3 or 9-5, which may be on a clock of 12 hours."""
    hour_of = {cell: int(match[1]) for cell in {*opens, *closes} if (match := BARE_HOUR.fullmatch(cell))}
    has_24_hours = any(map(ON_24_HOURS.match, {*opens, *closes}))
    for index, (first, last) in enumerate(zip(opens, closes, strict=True) if hour_of else ()):
        start, end = hour_of.get(first, math.nan), hour_of.get(last, math.nan)
        if (end <= 6 and start > end) or ((end <= 6 or start <= 4) and not has_24_hours):
            window = "-".join(filter(None, (first.strip(), last.strip())))
            yield index, f"{quoted(window)} could be in the afternoon: write 03:00 for the night, and 15:00 for 3 pm"
