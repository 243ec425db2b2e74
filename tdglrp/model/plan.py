"""A plan: every decision about every truck's day."""

from collections.abc import Callable, Container, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any

from tdglrp.errors import InputError
from tdglrp.model.frames import Rows, chosen_frame
from tdglrp.model.plots import plot
from tdglrp.settings.fields import moment_text

VISIT_KINDS = ("customer", "charge", "reload", "break")


@dataclass(frozen=True)
class Visit:
    """`site` is a customer's or a charger's id. A reload is at the route's depot.

    A break is taken where the truck stands or, if it names the customer who comes next, on arrival there.

    `charged_kwh` is what a charge or a reload adds. None is a blank: `evaluate` adds nothing, and `given` chooses.
    """

    site: str = ""
    kind: str = "customer"
    charged_kwh: float | None = None

    def __post_init__(self) -> None:
        if self.kind not in VISIT_KINDS:
            raise InputError(f"A visit's kind is one of {', '.join(VISIT_KINDS)}, and not '{self.kind}'.")
        if self.kind == "reload":
            object.__setattr__(self, "site", "")


@dataclass(frozen=True)
class Route:
    """One truck's day, from its depot and back. Give it `customers` in visiting order, or all its `visits`."""

    depot: str
    customers: tuple[str, ...] = ()
    name: str = field(default="", compare=False, repr=False)  # as a user's file calls it
    _: KW_ONLY
    vehicle: str | None = None  # the kind of truck; None is the first that may serve these customers
    day: str | None = None
    start_h: float | None = None  # None is as early as it may
    visits: tuple[Visit, ...] = field(default=(), repr=False)

    def __post_init__(self) -> None:
        customers, visits = tuple(self.customers), _with_breaks_placed(tuple(self.visits))
        visited = _customers_of(visits)
        if len(visited) == len(visits) and (customers or not visits):  # so `replace(route, customers=...)` works
            visits = tuple(map(Visit, customers))
        elif customers and customers != visited:
            raise InputError("A route's customers differ from those of its visits. Give one of the two.")
        object.__setattr__(self, "customers", _customers_of(visits))
        object.__setattr__(self, "visits", visits)

    def serving(self, customers: Container[str]) -> "Route":
        """Without its visits to other customers."""
        visits = tuple(visit for visit in self.visits if visit.kind != "customer" or visit.site in customers)
        return self if len(visits) == len(self.visits) else replace(self, customers=(), visits=visits)

    @property
    def plain(self) -> bool:
        """Whether its depot and customers say all."""
        return len(self.visits) == len(self.customers) and (self.vehicle, self.day, self.start_h) == (None,) * 3


@dataclass(frozen=True)
class Plan:
    """Routes that name sites by id, so that any problem with these sites can price them."""

    routes: tuple[Route, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))

    def __repr__(self) -> str:
        depots, customers = {route.depot for route in self.routes}, {c for r in self.routes for c in r.customers}
        counts = {"route": len(self.routes), "depot": len(depots), "customer": len(customers)}
        return "<Plan: " + ", ".join(f"{count} {noun}{'s' * (count != 1)}" for noun, count in counts.items()) + ">"

    def rows(self, spelling: Callable[[str], str] = str) -> Rows:
        """A row for each visit, with only the columns that the plan needs.

        The routes get numbers, unless a reader who takes each name for its `spelling` could tell them apart.
        """
        names = [route.name for route in self.routes]
        if len({(route.day, spelt) for route in self.routes if (spelt := spelling(route.name))}) < len(names):
            names = [str(number) for number in range(1, len(names) + 1)]
        rows = [row for name, route in zip(names, self.routes, strict=True) for row in _rows_of(route, name)]
        usual = {"trip": 1, "kind": "customer"}
        others = ("vehicle", "day", "trip", "start", "kind", "charged_kwh")
        needed = [name for name in others if any(row[name] not in (None, usual.get(name)) for row in rows)]
        header = ["route", "depot", "customer", *needed]
        return header, [[row[name] for name in header] for row in rows]

    def to_frame(self, table: str | None = None) -> Any:
        """A pandas DataFrame of its visits, as in a plan's file."""
        return chosen_frame("plan", table, {"visits": self.rows})

    def plot(self, problem: Any = None, *, ax: Any = None, day: str | None = None) -> Any:
        """Draw the routes with matplotlib, and return the axes. A plan that no solver returned needs its `problem`."""
        if problem:
            problem.numbered(self)
        elif "_sites" not in vars(self):
            raise InputError("This plan names its sites by id alone. Give their places, as in plan.plot(problem).")
        forced = [depot.id for depot in problem.depots if depot.must_open] if problem else []
        return plot(problem.instance if problem else vars(self)["_sites"], self.routes, ax, day, paid=forced)


def _rows_of(route: Route, name: str) -> Iterator[dict[str, object]]:
    trip, start = 1, None if route.start_h is None else moment_text(route.start_h)
    kinds = ["", *(visit.kind for visit in route.visits), ""]
    for at, visit in enumerate(route.visits):
        trip += visit.kind == "reload"
        if kinds[at : at + 3] == ["customer", "reload", "customer"] and visit.charged_kwh is None:
            continue  # the new trip says it all
        site = route.depot if visit.kind == "reload" else visit.site
        of_route = {"route": name, "depot": route.depot, "vehicle": route.vehicle, "day": route.day, "start": start}
        yield of_route | {"customer": site, "trip": trip, "kind": visit.kind, "charged_kwh": visit.charged_kwh}
        start = None


def _customers_of(visits: Iterable[Visit]) -> tuple[str, ...]:
    return tuple(visit.site for visit in visits if visit.kind == "customer")


def _with_breaks_placed(visits: tuple[Visit, ...]) -> tuple[Visit, ...]:
    """Only a break on arrival keeps its site."""
    placed = list(visits)
    for index, visit in enumerate(visits):
        if visit.kind == "break" and visit.site:
            last = next((other.site for other in visits[index::-1] if other.kind != "break"), None)
            following = next((other for other in visits[index:] if other.kind != "break"), None)
            if not following or (following.kind, following.site) != ("customer", visit.site) or last == visit.site:
                placed[index] = Visit("", "break")
    return tuple(placed)
