"""The two columns of a window or of opening hours, under the many names that they go by."""

import math

import numpy as np

from tdglrp.inputs.columns import CLOCK, Column
from tdglrp.inputs.files import quoted
from tdglrp.inputs.table import Table
from tdglrp.settings.fields import clock_text

PERIOD = (
    "times|time|windows|window|tw|slot|hours|hour|frame|appointment|zeiten|zeit|fenster|horaires?|horario|creneau|"
    "ventana|janela|时间|时段|窗"
)
FILLER = (
    f"(?:{PERIOD}|del(?:iver(?:y|ies)?)?|arr(?:iv(?:al|e))?|service|visit|receiving|unloading|dropoff|pickup|eta|"
    "available|allowed|accept(?:s|ed|ance)?|preferred|promised|desired|target|requested|required|scheduled|complete|"
    "store|shop|customer|client|depot|warehouse|site|dock|gate|order(?=time|win)|business|working|operating|trading|"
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
ENDS = (
    f"{FILLER}*(?:(?:{OPENS}){FILLER}*)+{UNIT}",
    f"(?:{FILLER}|opening|open)*(?:(?:{CLOSES}){FILLER}*)+{UNIT}",
)
SYNONYMS = (
    "earliest arrival, earliest start, window start, time window start, tw start, ready, opens, open, opening, "
    "最早, 最早时间, 最早到达时间, 时间窗开始",
    "latest arrival, latest start, window end, time window end, tw end, due, deadline, closes, close, closing, "
    "最晚, 最晚时间, 最晚到达时间, 时间窗结束",
)
DEPOT_CLOSED_BY_H = 5  # a depot that closes before it opens, and by then, is open into the night


def window_columns(*names: str, tentative: bool = False) -> tuple[Column, ...]:
    return tuple(
        Column(
            name,
            "clock",
            SYNONYMS[end],
            CLOCK,
            required=False,
            blank=(-math.inf, math.inf)[end],
            tentative=tentative,
            patterns=(ENDS[end], RANGE),
            range_end=end,
        )
        for end, name in enumerate(names)
    )


def check_windows(table: Table, site: str, opens: str, closes: str, night: bool) -> None:
    """On a night shift, a window that closes before it opens stays as it is, and the model moves its close."""
    if not night:
        overnight = (table[closes] < table[opens]) & (table[closes] <= (DEPOT_CLOSED_BY_H if opens == "opens" else 0))
        table[closes][overnight] += 24
    if opens == "opens" or not night:  # as an export writes "all day"
        table[closes][(table[opens] == 0) & (table[closes] == 0)] = 24
    for index in np.flatnonzero(table[opens] > table[closes] + 24 * night):
        first, last = (clock_text(table[name][index], exact=True) for name in (opens, closes))
        cause = f"{quoted(table[site][index])} closes at {last}, before it opens at {first}"
        table.complain(index, closes, f"{cause} (for a night shift, set shift.end past 24:00, as in 30:00)")
