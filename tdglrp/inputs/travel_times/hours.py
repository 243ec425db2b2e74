"""The time of departure in the name of a file or a sheet."""

import re

MONTH = r"(?<![a-z])(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:[a-z]*(?:ary|ber)|ch|il|e|y|ust|t)?"
DATE = re.compile(
    r"(?<!\d)(?:20\d\d(?:([-_. ])\d\d?\1\d\d?|(?:0[1-9]|1[0-2])[0-3]\d)"  # 2026-03-02, 20260302
    r"|(?:\d\d?([-_. ])\d\d?\2|[0-3]\d[0-3]\d)20\d\d(?!\d)"  # 2.3.2026, 02032026
    r"|\d\d?([-_.])\d\d?\3(?!00)\d\d(?!\d))"  # 02.03.26, but not 08-30-00
    rf"|(?<!\d)\d\d?[-_. ]?{MONTH}(?![a-z])(?:[-_. ]?20\d\d)?|{MONTH}[-_. ]?\d\d?(?!\d)(?:[-_., ]+20\d\d)?"
)
NO_HOUR = re.compile(r"(?:part|piece|chunk|block|batch|page)(?:[-_ ]?\d+)|\+\d\d[-_:]?\d\d|\(\d+\)")
HOUR = re.compile(r"(?<![\d.])(\d\d??)(?:([-_:.h]?)([0-5]\d)(?:\2[0-5]\d)?)?(?!\d) ?(?:([ap])m)?(?=\D*$)")


def hour_in(name: str) -> float | None:
    """The last number of a name such as 8, 08h, 0830, 08-30 or 5pm, but no date and no number of a piece.

    Without a date beside it, 2026 or 03-02 is more likely one than a time, so minutes must then come in fives.
    """
    rest, dates = DATE.subn(" ", NO_HOUR.sub(" ", name.lower()), count=1)
    if not (match := HOUR.search(rest)):
        return None
    hour, minutes = int(match[1]) % 12 + 12 * (match[4] == "p") if match[4] else int(match[1]), int(match[3] or 0)
    return hour + minutes / 60 if hour < 48 and (dates or minutes % 5 == 0) else None
