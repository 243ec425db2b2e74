"""The value of a cell as people type it: an id, a number or a time. A cell that has none raises ValueError."""

import math
import re
import unicodedata
from collections.abc import Callable
from typing import Any, NamedTuple

from tdglrp.inputs.files import quoted
from tdglrp.inputs.sheets import StoredNumber
from tdglrp.inputs.units import MONEY, key
from tdglrp.settings.fields import LATEST_CLOCK_H, clock_hours, clock_text
from tdglrp.settings.limits import MAX_ID_LENGTH
from tdglrp.settings.vehicle import curve_text

PADDING = " \t\n\r\0\x1a\xa0\u2007\u200b\u202f\u3000\ufeff"
NO_BREAK_SPACES = str.maketrans(dict.fromkeys("\xa0\u2007\u202f", " "))  # nobody can see that two such ids differ
FORMULA = re.compile(r"'*(?:[=@]|[+-](?!\d*$))")  # a spreadsheet would compute it, or it is guarded against that
SPREADSHEET_ERRORS = ("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!")
YES = ("yes", "y", "true", "1", "1.0", "x", "✓", "是", "ja", "wahr", "oui", "vrai", "sí", "si", "verdadero")
NO = ("no", "n", "false", "0", "0.0", "-", "否", "nein", "falsch", "non", "faux", "falso")
CONTROL = re.compile(r"[\0-\x08\x0b-\x1f\x7f-\x9f\ufffe\uffff]")
NUMBER = re.compile(
    rf"(?:[$€£¥₹]|{'|'.join(MONEY)}) ?(?P<sign>[+-]?)(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?P<power>e[+-]?\d+)?"
    r" ?[$€£¥°]?(?P<unit>[^\d]*)",
    re.IGNORECASE,
)
WITH_MARK = {
    ".": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})(?:\.\d*)?"),
    ",": re.compile(r"(?:\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,\d+)?"),
}
DATE = r"\d{1,4}[-/.]\d\d?[-/.]\d{1,4}"
CLOCK = re.compile(
    rf"(?:(?P<date>{DATE}),?[ t]|0 days )?(?P<before>上午|下午)? ?(?P<h>\d\d?)"
    r"(?:[:h点时](?:(?P<m>[0-5]\d)分?(?::(?P<s>[0-5]\d(?:\.\d+)?))?)?|\.(?P<dotted>[0-5]\d)(?:\.00|(?= ?[apu])))?"
    r" ?(?:(?P<after>[ap])(?:\.? ?m\.?)?|h|hrs|uhr)?"
    r"(?(date)(?:[+-](?!00:?00)\d\d:?\d\d)?)"  # UTC is seldom the local time
)
NAMED_TIMES = {"noon": 12.0, "midday": 12.0, "midnight": 24.0}
DURATION = re.compile(r"(?:pt)?(?:(?P<h>\d+) ?(?:h|hrs?|hours?) ?)?(?:(?P<m>\d+) ?(?:m|mins?|minutes|(?(h)|(?!))))?")
DEGREES = re.compile(r"(?P<d>\d+(?:\.\d+)?) ?(?:° ?(?:(?P<m>\d+(?:\.\d+)?)['′] ?(?:(?P<s>\d+(?:\.\d+)?)\W+)?)?)?")
RANGE_WORDS = re.compile(r"->|[-–—~〜/|→至到]|\.\.|\b(?:to|until|till|and|before|by|bis|à)\b|<=?| a ")
RANGE_COMMA = re.compile(r"[,;] |(?<=:\d\d)[,; ]|(?<=\d{3}),(?=\d{3})")
ANY_TIME = re.compile("|[-–—]|n/?a|none|null|any ?(time)?|all day|24 ?h|24/7|全天|不限")


def read_text(cell: str) -> str:
    text = unicodedata.normalize("NFC", cell.strip(PADDING)).replace("\r\n", "\n").translate(NO_BREAK_SPACES)
    if CONTROL.search(text):
        raise ValueError(f"{quoted(text)} holds a control character")
    if text in SPREADSHEET_ERRORS:
        raise ValueError(f"the cell shows the error {text}")
    if text.startswith("'") and FORMULA.match(text):
        text = text[1:]
    if len(text) > MAX_ID_LENGTH:
        cause = " (is a quote left open?)" if "\n" in text else ""
        raise ValueError(f"{quoted(text)} is past the limit of {MAX_ID_LENGTH} characters{cause}")
    return text


def read_label(cell: str) -> str:
    """Text that decides nothing, such as an address."""
    text = CONTROL.sub(" ", unicodedata.normalize("NFC", cell).replace("\r\n", "\n")).strip(PADDING)
    return text[1:] if text.startswith("'") and FORMULA.match(text) else text


def read_flag(cell: str) -> bool:
    if cell.casefold() not in YES + NO:
        raise ValueError(f"{quoted(cell)} is not yes or no")
    return cell.casefold() in YES


def read_curve(cell: str) -> str:
    try:
        return curve_text(cell)
    except ValueError as cause:
        raise ValueError(f"{quoted(cell)} {cause}") from None


def read_ban(cell: str) -> float | None:
    return math.inf if key(cell) in ("banned", "ban", "forbidden", "closed", "noentry", "禁行") else None


def read_day(cell: str) -> str:
    """A day's name. Of a date and time, the date."""
    if re.match(r"\d\d?:\d\d", cell):
        raise ValueError(f"{quoted(cell)} is a time, and no day")
    return date_of(re.sub(r"(?<=\d)(Z|\+00:?00)$", "", cell)) or read_text(cell)


def guarded(text: str) -> str:
    """Text for a CSV file. An apostrophe keeps a spreadsheet from computing it, and `read_text` takes that off."""
    return f"'{text}" if FORMULA.match(text) else text


class Number(NamedTuple):
    by_mark: dict[str, float]  # the value under each decimal mark that could be meant
    unit: str


def read_number(cell: str) -> Number:
    if isinstance(cell, StoredNumber):
        value, _, unit = cell.partition(" ")
        return Number(dict.fromkeys(WITH_MARK, float(value)), key(unit))
    if match := NUMBER.fullmatch(_plain(cell)):
        by_mark = {}
        for mark, pattern in WITH_MARK.items():
            if pattern.fullmatch(match["digits"]):
                digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
                by_mark[mark] = float(match["sign"] + digits + (match["power"] or ""))
        if match["power"] and len(by_mark) == 2 and by_mark["."] != by_mark[","]:
            del by_mark["," if "." in match["digits"] else "."]
        if len(by_mark) == 2 and re.match(r"[$£¥₹] ?\d+,", _plain(cell)):  # their users write no decimal comma
            del by_mark[","]
        if by_mark and (key(match["unit"]) or not match["unit"]):
            return Number(by_mark, key(match["unit"]))
    raise ValueError(f"{quoted(cell)} is not a number")


def read_duration(cell: str) -> float | None:
    """The hours of "1h 30m", "1h30" or "PT15M"."""
    match = DURATION.fullmatch(_plain(cell).lower())
    return int(match["h"] or 0) + int(match["m"] or 0) / 60 if match and (match["h"] or match["m"]) else None


def read_degrees(cell: str, sides: str) -> float | None:
    """Degrees with their side of the globe, as in 39.95 N or 39°57'00"N. `sides` is "NS" or "EW"."""
    text = _plain(cell).upper()
    number, side = text.strip(sides + " "), [letter for letter in text if letter in sides]
    if len(side) != 1 or not (match := DEGREES.fullmatch(number)):
        return None
    degrees = round(float(match["d"]) + float(match["m"] or 0) / 60 + float(match["s"] or 0) / 3600, 9)
    return degrees if side[0] == sides[0] else -degrees


def bare_number(cell: str) -> float | None:
    """The value of a cell in a column of times, if it is only a number."""
    plain = _plain(cell).removesuffix("hrs").rstrip()  # 0930hrs
    return float(plain.replace(",", ".")) if re.fullmatch(r"\d*[.,]?\d+(?:[eE][+-]?\d+)?", plain) else None


def date_of(cell: str) -> str:
    match = _clock_match(cell)
    return (match and match["date"]) or ""


def is_time(cell: str) -> bool:
    """Whether a cell may be one time of day, though perhaps in minutes or seconds."""
    return bare_number(cell) is not None or not math.isnan(_written_hours(cell))


def range_ends(cell: str) -> tuple[str, str]:
    """The two times of "09:00-10:00". An end that is open, as in "before 10:00", is empty."""
    text = _plain(cell).lower().strip("[]() ")
    text = re.sub("^(.+?)[以之]?前$", r"-\1", text)
    if ANY_TIME.fullmatch(text):
        return "", ""
    for words in (RANGE_WORDS.finditer(text), RANGE_COMMA.finditer(text)):
        for word in words:
            first = re.sub("^(from|between|von|de) ", "", text[: word.start()]).strip()
            last = text[word.end() :].strip()
            if (first or last) and all(is_time(end) for end in (first, last) if end):
                return _with_shared_half(first, last)
    after = re.fullmatch(r"(?:after|from|ab|>=?) ?(.+)|(.+?)(?:以后|之后|后)", text)
    if after and is_time(start := after[1] or after[2]):
        return start, ""
    raise ValueError(f"{quoted(cell)} is not one window, such as 09:00-10:00")


def _with_shared_half(first: str, last: str) -> tuple[str, str]:
    """The afternoon is named once for both ends in 1-5pm, and in 下午1:00-5:00."""
    bare = r"\d\d?(:\d\d)?"
    if first.startswith("下午") and re.fullmatch(bare, last):
        return first, f"下午{last}"
    shared = re.search(r"p\.?m?\.?$", last) and re.fullmatch(bare, first)
    return (f"{first}pm" if shared and _written_hours(f"{first}pm") < _written_hours(last) else first), last


def read_clock(cell: str, *, in_days: bool = False, per_hour: float = 1, decimal: bool = False) -> float:
    """Clock hours, to the second.

    `in_days` reads a bare number as Excel stores times: 0.375 is 09:00. With 60 `per_hour`, 540 is 09:00.
    9.50 is 09:50 to some and 09:30 to others, so it is refused unless the hours are known to be `decimal`.
    """
    number = bare_number(cell)
    if number is None:
        hours = _written_hours(cell)
    elif per_hour > 1:
        hours = number / per_hour
    elif in_days:
        minutes, decimals = round(number * 1440), len(re.split("[.,]", _plain(cell))[-1])
        hours = minutes / 60 if round(minutes / 1440, decimals) == number else number * 24
    elif number >= 100 and number % 1 == 0 and number % 100 < 60:  # 0930
        hours = number // 100 + number % 100 / 60
    elif number <= LATEST_CLOCK_H and (number % 0.25 or (not decimal and re.search("[.,](25|50)$", _plain(cell)))):
        raise ValueError(f"{quoted(cell)} could be hours and minutes, or decimal hours: write it as HH:MM")
    else:
        hours = number
    if not hours <= LATEST_CLOCK_H:
        in_utc = ": it is in UTC, so write the local time" if re.search(r":[\d.]+(Z|\+00:?00)$", cell) else ""
        raise ValueError(f"{quoted(cell)} is not a time from 00:00 to {LATEST_CLOCK_H}:00{in_utc}")
    return clock_hours(clock_text(hours, exact=True))  # the same bits, however the time was written


def read_moment(cell: str) -> float | None:
    """A solver's departure time, which may have fractions of a second or, in a benchmark, any number of hours."""
    match = re.fullmatch(r"(\d{2,9}):([0-5]\d)(?::([0-5]\d(\.\d+)?))?", cell)
    if not (match and (match[4] or int(match[1]) >= 48)):
        return None
    return int(match[1]) + int(match[2]) / 60 + float(match[3] or 0) / 3600


# By kind of value, how a cell is read if it is text, or a rare form of number.
PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("text", "label", "names"), read_text),
    **{"flag": read_flag, "curve": read_curve, "duration": read_duration, "charge": read_ban},
}


def _clock_match(cell: str) -> re.Match[str] | None:
    """A date alone is its midnight. 9.30.00 is a time."""
    text = _plain(cell).lower()
    return CLOCK.fullmatch(text) or (CLOCK.fullmatch(f"{text} 00:00") if re.fullmatch(DATE, text) else None)


def _written_hours(cell: str) -> float:
    if not (match := _clock_match(cell)):
        return NAMED_TIMES.get(_plain(cell).lower(), math.nan)
    hour = int(match["h"])
    if half := match["before"] or match["after"]:
        afternoon = half in ("p", "下午")
        if hour > 12 and not afternoon:
            return math.nan
        hour = hour % 12 + 12 * afternoon
    return hour + int(match["m"] or match["dotted"] or 0) / 60 + float(match["s"] or 0) / 3600


def _plain(cell: str) -> str:
    """Full-width digits, special spaces and typographic signs as their ASCII twins."""
    return unicodedata.normalize("NFKC", cell[:100]).strip(PADDING).replace("−", "-").replace("’", "'").lstrip("'")
