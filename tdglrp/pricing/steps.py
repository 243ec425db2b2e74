"""Join the rules' steps into the functions that kernels call.

The built-in ones are compiled into each kernel. A user's are compiled by themselves and called by their address, so
writing one never has the search compiled anew.
"""

import inspect
from collections import namedtuple
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from tdglrp.errors import InputError
from tdglrp.jit import OPTIONS, always_inline, records
from tdglrp.model.case import Case
from tdglrp.model.rules import BUILT_IN, own_rules
from tdglrp.model.rules.rule import Record, Rule
from tdglrp.pricing.route import PLAIN_VISIT

MOST_OWN_NUMBERS = 8  # in `day`, of all a user's rules together


def _numbers_of(rules: Sequence[Rule]) -> list[str]:
    return [name for rule in rules for name in (*rule.state, *_daily_costs([rule]))]


def _daily_costs(rules: Sequence[Rule]) -> list[str]:
    return [name for rule in rules for name, part in rule.costs.items() if part.daily]


def _day(own: Sequence[str]) -> np.dtype:
    totals = ["clock_h", "start_h", "distance_km", "driving_h", "energy_kwh", "battery_kwh", "routes", "cost"]
    breaches = ["overload_kg", "overload_share", "late_h", "lacking_kwh"]
    spare = [f"spare_{number}" for number in range(len(own), MOST_OWN_NUMBERS)]
    names = [*totals, *breaches, *_numbers_of(BUILT_IN), *own, *spare]
    return np.dtype((np.record, [*((name, float) for name in names), ("warps", bool)]), align=True)


DAY = _day([])  # a truck's day so far
VISIT: dict[str, type] = {
    **PLAIN_VISIT,
    **{name: kind for rule in BUILT_IN for name, kind in rule.visit.items()},
    **dict.fromkeys(["site", "trip_end", "broken"], int),  # the last has a bit for each rule
    "start_h": float,  # of the service, the flow of energy or the loading
    "planned_kwh": float,  # what the user's plan charges, or NaN
    "pause_h": float,  # all that comes between a service, a charger or a reload and the next site, but the arc
    "leg_h": float,  # of that arc
    "leg_kwh": float,
    **dict.fromkeys(["is_start", "is_customer", "is_charge", "is_reload", "is_end", "starts_trip"], bool),
}


RuleTables = namedtuple("RuleTables", [name for rule in BUILT_IN for name in rule.tables])  # type: ignore[misc]


def _joined(rules: Sequence[Rule], phase: str, first_bit: int = 0, compiled: Callable = always_inline) -> Any:
    """One function that takes each rule's step of this phase in turn, and books its breach."""
    lines, steps = [f"def {phase}_steps(day, visit, site, truck, route):"], {}
    for bit, rule in enumerate(rules, first_bit):
        if step := getattr(rule, phase):
            steps[f"step_{bit}"] = compiled(step)
            call = f"step_{bit}(day, visit, site, truck{', route' * takes_route(step)})"
            booked = f"day.{rule.penalised_as} += excess; visit.broken |= {1 << bit}"
            lines.append(f"    excess = {call}\n    if excess > 0: {booked}" if rule.explain else f"    {call}")
    costs = " + ".join(f"day.{name}" for name in _daily_costs(rules) if first_bit)
    lines.append(f"    if visit.is_end: day.cost += {costs}" if costs else "    return")
    exec("\n".join(lines), scope := {"__name__": __name__, **steps})
    return compiled(scope[f"{phase}_steps"])


def takes_route(function: Callable) -> bool:
    return len(inspect.signature(function).parameters) > 4


def _pricing() -> Any:
    steps: dict[str, Any] = {
        f"price_{number}": always_inline(rule.price) for number, rule in enumerate(BUILT_IN) if rule.price
    }
    calls, costs = (f"{name}(day, truck); " for name in steps), (f"day.{name}" for name in _daily_costs(BUILT_IN))
    exec(
        f"def price(day, truck): {''.join(calls)}day.cost += {' + '.join(costs)}",
        scope := {"__name__": __name__, **steps},
    )
    return always_inline(scope["price"])


load_steps, arrival_steps, visit_steps, leaving_steps = (
    _joined(BUILT_IN, p) for p in ("load", "arrive", "step", "leave")
)
price = _pricing()


def priced(truck: Record, totals: Mapping[str, float]) -> dict[str, float]:
    """With the daily costs that follow from these totals of one kind of truck."""
    price(day := SimpleNamespace(**dict.fromkeys(DAY.names or (), 0.0) | {**totals}), truck)
    return vars(day)


class OwnSteps(NamedTuple):
    """The user's rules. Their records of sites and trucks have more fields than the kernels know, so they are bytes."""

    address: int  # 0: there are none
    stops: np.ndarray
    kinds: np.ndarray


class OwnRecords(NamedTuple):
    day: np.dtype
    stops: np.ndarray
    kinds: np.ndarray


def own_records(case: Case, stops: np.ndarray, kinds: np.ndarray) -> OwnRecords:
    """The records as the user's rules see them."""
    rules, instance = own_rules(case.scenario), case.instance
    if not rules:
        return OwnRecords(DAY, stops, kinds)
    if len(numbers := _numbers_of(rules)) > MOST_OWN_NUMBERS:
        raise InputError(
            f"Your rules have {len(numbers)} costs and numbers of state, and {MOST_OWN_NUMBERS} is the most."
        )
    declared = [*numbers, *(name for rule in rules for name in (*rule.settings, *rule.columns))]
    known = [*(DAY.names or ()), *(stops.dtype.names or ()), *(kinds.dtype.names or ())]
    if taken := [name for name in declared if name in known or numbers.count(name) > 1]:
        raise InputError(f"A rule of yours declares '{taken[0]}', and so does another rule. Give it another name.")
    settings = {name: value for rule in rules for name, value in rule.settings.items()} | dict(case.scenario.rule)
    columns = {}
    for name, blank in (column for rule in rules for column in rule.columns.items()):
        extras = {"depots": instance.depots.extra, "customers": instance.customers.extra}
        given = {
            table: extra[name]
            for table, extra in extras.items()
            if extra is not None and name in (extra.dtype.names or ())
        }
        columns[name] = np.nan_to_num(case.by_site(np.nan, **given), nan=blank)
    by_kind = {name: [kind.extra.get(name, value) for kind in case.kinds] for name, value in settings.items()}
    return OwnRecords(_day(numbers), _widened(stops, columns), _widened(kinds, by_kind))


def _widened(rows: np.ndarray, columns: Mapping[str, Any]) -> np.ndarray:
    known = {name: rows[name] for name in rows.dtype.names or ()}
    wider = records(
        rows.shape, **{name: column.dtype.type for name, column in known.items()}, **dict.fromkeys(columns, float)
    )
    for name, column in (known | {**columns}).items():
        wider[name] = column
    return wider


def own_steps(case: Case, stops: np.ndarray, kinds: np.ndarray) -> OwnSteps:
    rules, own = own_rules(case.scenario), own_records(case, stops, kinds)
    address = _compiled(rules, own.day, own.stops.dtype, own.kinds.dtype).address if rules else 0
    return OwnSteps(address, own.stops[..., None].view(np.uint8), own.kinds[..., None].view(np.uint8))


@cache
def _compiled(rules: tuple[Rule, ...], day: np.dtype, site: np.dtype, truck: np.dtype) -> Any:
    steps = _joined(rules, "step", len(BUILT_IN), numba.njit(**OPTIONS))
    signature = numba.void(*map(numba.from_dtype, (day, records(0, **VISIT).dtype, site, truck)))
    try:
        return numba.cfunc(signature, error_model="numpy")(
            lambda day, visit, site, truck: steps(day, visit, site, truck, 0)
        )
    except KeyError as field:
        raise InputError(f"A step of your rules reads {field}, which is no field of its arguments.") from None
    except numba.NumbaError as cause:
        raise InputError(
            f"The step of {' or '.join(rule.name for rule in rules)} cannot be compiled. {cause}"
        ) from None


def new_day() -> Record:
    """A zeroed DAY. In a kernel it lies on the stack, where the optimiser turns its fields into plain variables."""
    return np.zeros(1, DAY)[0]


def take_own_steps(address: int, day: Record, visit: Record, site: np.ndarray, truck: np.ndarray) -> None:
    raise InputError("Rules of your own need Numba's compiler: unset NUMBA_DISABLE_JIT.")


type_callable(new_day)(lambda _: lambda: numba.from_dtype(DAY))
type_callable(take_own_steps)(lambda _: lambda address, day, visit, site, truck: numba.void)


@lower_builtin(new_day)
def _on_stack(context: Any, builder: Any, *_: Any) -> Any:
    day = cgutils.alloca_once(builder, context.get_data_type(numba.from_dtype(DAY)))
    day.align = DAY.alignment
    cgutils.memset(builder, day, cgutils.intp_t(DAY.itemsize), 0)
    return day


@lower_builtin(take_own_steps, numba.types.VarArg(numba.types.Any))
def _call(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """They work on a copy of the day, for one whose address has been given away could not stay in registers."""
    (address, day, visit, *rows), copy, size = arguments, _on_stack(context, builder), cgutils.intp_t(DAY.itemsize)
    rows = [
        context.make_array(kind)(context, builder, row).data for kind, row in zip(signature.args[3:], rows, strict=True)
    ]
    function = ir.FunctionType(ir.VoidType(), [pointer.type for pointer in (copy, visit, *rows)])
    cgutils.raw_memcpy(builder, copy, day, size, 1)
    builder.call(builder.inttoptr(address, function.as_pointer()), [copy, visit, *rows])
    cgutils.raw_memcpy(builder, day, copy, size, 1)
    return context.get_dummy_value()
