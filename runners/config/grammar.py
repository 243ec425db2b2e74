"""Hydra's override grammar, with its ranges put right."""

import json
import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser, create_functions
from hydra.core.override_parser.types import ChoiceSweep, Glob, IntervalSweep, Quote, QuotedString, RangeSweep
from hydra.errors import HydraException

from runners.config.markers import Interval, Pattern, marked, too_many_runs
from runners.config.options import MAX_RUNS
from tdglrp import InputError


def parsed(text: str, typed: str) -> Sequence[Any] | None:
    """The values that `text` sweeps over, or None if it is not in the grammar. `typed` is for messages."""
    try:
        value: Any = _parser().parse_override(f"key={text}").value()
    except (HydraException, RecursionError, ValueError):
        return None
    if isinstance(value, RangeSweep):
        return _range(value, typed)
    if isinstance(value, ChoiceSweep):
        return [_plain(item) for item in value.list]
    if isinstance(value, IntervalSweep):
        return [_interval(value, typed)]
    return [Pattern(tuple(value.include), tuple(value.exclude)) if isinstance(value, Glob) else _plain(value)]


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(written, value))}]"
    return quoted(value) if isinstance(value, str) else json.dumps(value)


@cache
def _parser() -> OverridesParser:
    functions = create_functions()
    hydra_sort = functions.functions["sort"]

    def listed(value: Any) -> Any:
        return ChoiceSweep(value.tags, list(_range(value, "range"))) if isinstance(value, RangeSweep) else value

    def sort(*values: Any, **options: Any) -> Any:
        """Hydra reverses range(1,6,2) to 4, 2, 0, so it is given the range's values."""
        return hydra_sort(*map(listed, values), **{name: listed(value) for name, value in options.items()})

    functions.functions["sort"] = sort
    return OverridesParser(functions)


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items()}
    return marked(value.text if isinstance(value, QuotedString) else value)


def _range(sweep: RangeSweep, typed: str) -> Sequence[Any]:
    """In decimal arithmetic, so that range(0,1,0.1) holds 0.7 and never its end."""
    start, stop, step = (Decimal(str(number)) for number in (sweep.start, sweep.stop, sweep.step))
    if not step or not all(number.is_finite() for number in (start, stop, step)):
        raise InputError(f"{typed} needs finite ends and a step other than 0.")
    if (count := max(math.ceil((stop - start) / step), 0)) > MAX_RUNS:
        raise too_many_runs(count)
    whole = sweep.range()
    return whole if isinstance(whole, range) else [float(start + index * step) for index in range(count)]


def _interval(sweep: Any, typed: str) -> Interval:
    interval = Interval(sweep.start, sweep.end, "log" in sweep.tags, isinstance(sweep.start, int))
    if not -math.inf < interval.low < interval.high < math.inf:
        raise InputError(f"{typed} needs finite ends, the lower one first.")
    if interval.log and interval.low <= 0:
        raise InputError(f"{typed} is on a log scale, so its ends must be above 0.")
    return interval
