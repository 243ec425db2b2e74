"""Wording that reports, plans and workbooks share."""

import re

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ufffe\uffff]")


def printable(text: str) -> str:
    """One line, with nothing in it that a terminal would obey or a workbook refuse."""
    return _CONTROL_CHARACTERS.sub(" ", text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
