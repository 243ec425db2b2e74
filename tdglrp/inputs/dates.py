"""A day keeps the name that the orders give it, and other tables may write the same day in another way."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, timedelta

from dateutil import parser

EXCEL_EPOCH = date(1899, 12, 30)
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")

Meanings = tuple[date | str, ...]


def same_days(names: Iterable[str], known: Iterable[str] | None = None) -> dict[str, str]:
    """For each name, the known day that it surely means, or else itself. By default the names are the known days."""
    meanings = meanings_of(names)
    if known is None:
        first: dict[Meanings, str] = {}
        return {name: first.setdefault(own, name) for name, own in meanings.items()}
    others, found = meanings_of(known), {}
    for name, own in meanings.items():
        fitting = [name] if name in others else [other for other, theirs in others.items() if set(own) & set(theirs)]
        found[name] = fitting[0] if len(fitting) == 1 else name
    return found


def meanings_of(names: Iterable[str]) -> dict[str, Meanings]:
    """02/03/2026 has two, unless a date such as 13/03/2026 shows which part comes first."""
    distinct = list(dict.fromkeys(names))
    parts = [match.groups() for name in distinct if (match := re.match(r"(\d\d?)\D(\d\d?)\D\d", name))]
    orders = {int(day) > 12 for day, month in parts if max(int(day), int(month)) > 12} or {True, False}
    return {name: tuple(dict.fromkeys(_meaning(name, day_first) for day_first in orders)) for name in distinct}


def days_in(name: str) -> list[str]:
    """The days of a standing order, as in Mon/Wed, Mon-Fri or two dates. Any other name is one day."""
    ends = [_meaning(end) for end in re.split(r" ?(?:[-–]| to ) ?", name)]
    if len(ends) == 2 and set(ends) <= set(WEEKDAYS):
        first, last = map(WEEKDAYS.index, ends)
        return [day[:3] for day in (WEEKDAYS * 2)[first : last + 1 + 7 * (last < first)]]
    parts = re.findall(r"(?!and\b)\b\w+", name)
    if all(_meaning(part) in WEEKDAYS for part in parts):
        return parts or [name]
    return [name] if isinstance(_meaning(name), date) else re.split(r" *(?:[;,，、+&|]| and |(?<=\D)/(?=\D)) *", name)


def _meaning(name: str, day_first: bool = True) -> date | str:
    """Mon is Monday, and 01 and 1.0 are 1."""
    if re.fullmatch(r"[3-6]\d{4}", name):
        return EXCEL_EPOCH + timedelta(int(name))
    text = re.sub("[年月]", "-", name.strip("日."))
    if re.fullmatch(r"(?:[a-z]+,? )?\w+[-/., ]+\w+[-/., ]+\d+|20\d{6}", text, re.IGNORECASE):
        with suppress(ValueError, OverflowError):
            return parser.parse(text, dayfirst=day_first and not text[:4].isdecimal()).date()
    weekdays = [day for day in WEEKDAYS if len(text) > 1 and day.startswith(text.capitalize())]
    return weekdays[0] if weekdays else re.sub(r"^0*(\d+)(\.0)?$", r"\1", name.casefold())
