"""What decides a run's result, as its `config` and its `run_id`. Both are part of the released format."""

import hashlib
import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import InitVar, asdict, dataclass, field
from functools import cache, cached_property, lru_cache
from itertools import repeat
from pathlib import Path
from typing import Any, Self

import tdglrp.model
from runners.store.varying import once_each, varying_fields
from tdglrp import Plan, Route, Visit
from tdglrp.settings import Run, Scenario, Source, build, identifying_values
from tdglrp.solvers import DEFAULT_SOLVER, SOLVERS, find_solver

DIGEST_MARK = "@"  # a plan appears in `config` as its file's name, this mark and its digest
_ENCODER = json.JSONEncoder(sort_keys=True, default=str)


@dataclass(frozen=True)
class Origin:
    """An instance without its tables. Only the digest decides a result; the rest describes it."""

    name: str
    digest: str
    size: int
    source: Source

    @classmethod
    def of(cls, instance: "tdglrp.model.Instance", source: Source | None = None) -> Self:
        return cls(instance.name, instance.digest, len(instance.customers.id), source or Source())

    @cached_property
    def config(self) -> dict[str, Any]:
        return asdict(self.source) | {"instance": self.name, "size": self.size}


@dataclass(frozen=True)
class SolverChoice:
    """A solver with checked parameters. If these name a plan's file, `plan` is what it held."""

    name: str
    version: str
    parameters: Mapping[str, Any]
    plan: Plan | None = None
    otherwise: Self | None = field(default=None, compare=False)  # if none was named: for what this one cannot take

    @classmethod
    def of(cls, name: str = DEFAULT_SOLVER, values: Mapping[str, Any] | None = None, plan: Plan | None = None) -> Self:
        solver = find_solver(name)
        checked: Any = build(solver.parameters, values or {}, "solver.")
        return cls(name, str(solver.version), vars(checked) if name in SOLVERS else asdict(checked), plan)

    @cached_property
    def config(self) -> dict[str, Any]:
        config = {"name": self.name, "version": self.version, **self.parameters}
        if self.plan is not None:
            file_name = Path(config["plan"]).name.removesuffix(DIGEST_MARK + plan_digest(self.plan))
            config["plan"] = file_name + DIGEST_MARK + plan_digest(self.plan)
        return config

    @cached_property
    def identity(self) -> str:
        """All of a user's own parameters count unless they are null, for nothing records their first defaults."""
        named = {"name": self.name, "version": self.version}
        if self.plan is not None:
            named["plan"] = plan_digest(self.plan)
        own = SOLVERS.get(self.name)
        return _json((identifying_values(own.parameters, self.parameters) if own else dict(self.parameters)) | named)


@dataclass(frozen=True, slots=True)
class RunSpec:
    """One run. A sweep holds a million of these, so they share their parts and keep no text but the id."""

    origin: Origin
    scenario: Scenario = field(default_factory=Scenario)
    solver: SolverChoice = field(default_factory=SolverChoice.of)
    run: Run = field(default_factory=Run)
    experiments: tuple[str, ...] = ()  # the studies that ask for it
    configs: Mapping[str, str] = field(default_factory=dict, compare=False)  # the named ones that were chosen, by group
    identities: InitVar[tuple[str, str] | None] = None  # of the scenario and of the run, if the caller has them
    clock: bytes | None = field(default=None, compare=False, repr=False)  # for a replay: what was read of the time
    run_id: str = field(init=False)

    def __post_init__(self, identities: tuple[str, str] | None) -> None:
        scenario, run = identities or (*identities_of([self.scenario]), *identities_of([self.run]))
        if self.scenario.rules:
            scenario += _json(self.rule_versions)
        object.__setattr__(self, "run_id", _digest(f"{self.origin.digest}\n{scenario}\n{self.solver.identity}\n{run}"))

    @property
    def rule_versions(self) -> list[str]:
        return [str(rule.version) for rule in tdglrp.model.own_rules(self.scenario)]

    @property
    def solver_label(self) -> str:
        """The solver as the user named it, which may be by a config such as `quick`."""
        return self.configs.get("solver", self.solver.name)

    @property
    def config(self) -> dict[str, Any]:
        """The resolved settings, nested as on the command line."""
        config = self.origin.config | _scenario_config(self.scenario) | vars(self.run) | {"solver": self.solver.config}
        config |= {"rule_versions": self.rule_versions} if self.scenario.rules else {}
        return config | {"configs": self.configs} if self.configs else config

    @property
    def config_json(self) -> str:
        return json.dumps(self.config, default=str)


def settings_in(config: Mapping[str, Any], group: type) -> dict[str, Any]:
    """The part of a config that belongs to `group`, such as `Scenario`."""
    return {name: config[name] for name in group.__dataclass_fields__ if name in config}  # type: ignore[attr-defined]


def plan_json(plan: Plan) -> str:
    """A plain route has no fourth item, so plans of format 1 keep their digests."""
    return json.dumps([[r.name, r.depot, r.customers, *([] if r.plain else [decisions_of(r)])] for r in plan.routes])


def plan_from_json(text: str) -> Plan:
    return Plan(tuple(route_from(*route) for route in json.loads(text)))


def decisions_of(route: Route) -> dict[str, Any]:
    """What a route holds besides its name, depot and customers. Blanks stay blank."""
    visits = [[visit.kind, visit.site, _plain(visit.charged_kwh)] for visit in route.visits]
    return {"vehicle": route.vehicle, "day": route.day, "start_h": _plain(route.start_h), "visits": visits}


def route_from(name: str, depot: str, customers: list[str], decisions: Mapping[str, Any] | None = None) -> Route:
    if decisions is None:
        return Route(depot, tuple(customers), name)
    visits = tuple(Visit(site, kind, charged_kwh) for kind, site, charged_kwh in decisions["visits"])
    return Route(depot, name=name, **{**decisions, "visits": visits})


def plan_digest(plan: Plan) -> str:
    return _digest(plan_json(plan))


_scenario_config = lru_cache(maxsize=4096)(asdict)


def identities_of(groups: Sequence[Scenario] | Sequence[Run]) -> Iterator[str]:
    """Each group's identifying values, as JSON with sorted keys. What they all share is written only once."""
    group: type = type(groups[0])
    template, names, varying = "", sorted(vars(groups[0])), varying_fields(groups)
    for name in names:
        template += "%s" if name in varying else _item_writer(group, name)(vars(groups[0])[name]).replace("%", "%%")
    columns = [once_each(_item_writer(group, name), varying[name]) for name in names if name in varying]
    rows = zip(*columns, strict=True) if columns else repeat((), len(groups))
    return (f"{{{(template % items)[2:]}}}" for items in rows)


@cache
def _item_writer(group: Any, name: str) -> Callable[[Any], str]:
    """Writes a value of one setting as `, "name": value`, or as nothing if it does not identify a run."""

    def written(value: Any) -> str:
        kept = identifying_values(group, {name: value})
        return f', "{name}": {_json(kept[name])}' if kept else ""

    default = group.__dataclass_fields__[name].default
    usual = written(default)
    return lambda value: usual if value is default else written(value)


def _json(value: Any) -> str:
    value = _plain(value)
    return repr(value) if type(value) in (int, float) else _ENCODER.encode(value)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return int(value) if value.is_integer() else value  # a user's solver may declare `rate: float = 1`
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items() if item is not None}
    if isinstance(value, set | frozenset):
        return sorted(map(_plain, value), key=str)
    return list(map(_plain, value)) if isinstance(value, list | tuple) else value


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
