"""A day keeps the name that the orders give it, and other tables may write the same day in another way."""

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import date, datetime, timedelta

YEAR_FIRST = ("%Y %m %d", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y")  # or with the month's name
DAY_FIRST, MONTH_FIRST = ("%d %m %Y", "%d %m %y"), ("%m %d %Y", "%m %d %y")
EXCEL_EPOCH = date(1899, 12, 30)
WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")


def same_days(names: Iterable[str], known: Iterable[str] | None = None) -> dict[str, str]:
    """For each name, the known day that it surely means, or else itself. By default the names are the known days."""
    meanings = _meanings(names)
    if known is None:
        first: dict[tuple[date | str, ...], str] = {}
        return {name: first.setdefault(own, name) for name, own in meanings.items()}
    others, found = _meanings(known), {}
    for name, own in meanings.items():
        fitting = [name] if name in others else [other for other, theirs in others.items() if set(own) & set(theirs)]
        found[name] = fitting[0] if len(fitting) == 1 else name
    return found


def _meanings(names: Iterable[str]) -> dict[str, tuple[date | str, ...]]:
    """02/03/2026 has two, unless a date such as 13/03/2026 shows which part comes first."""
    distinct = list(dict.fromkeys(names))
    orders = [{name: _parsed(name, formats) for name in distinct} for formats in (DAY_FIRST, MONTH_FIRST)]
    counts = [sum(map(bool, order.values())) for order in orders]
    likely = [order for order, count in zip(orders, counts, strict=True) if count == max(counts)]
    meanings: dict[str, tuple[date | str, ...]] = {}
    for name in distinct:
        sure = EXCEL_EPOCH + timedelta(int(name)) if re.fullmatch(r"[3-6]\d{4}", name) else _parsed(name, YEAR_FIRST)
        dates = [sure] if sure else [order[name] for order in likely]
        meanings[name] = tuple(dict.fromkeys(filter(None, dates))) or (_plain(name),)
    return meanings


def _plain(name: str) -> str:
    """Mon is Monday, and 01 and 1.0 are 1."""
    name = re.sub(r"^0*(\d+)(\.0)?$", r"\1", name.casefold())
    return next((day for day in WEEKDAYS if len(name) > 2 and day.startswith(name.rstrip("."))), name)


def _parsed(name: str, formats: Iterable[str]) -> date | None:
    parts = re.split(r"[-/., 年月日]+", re.sub(r"^(20\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", name.strip("日.")))
    for form in formats if len(parts) == 3 else ():
        with suppress(ValueError):
            return datetime.strptime(" ".join(parts), form).date()
    return None
