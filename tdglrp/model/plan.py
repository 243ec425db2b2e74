"""A plan: which truck serves which customers from which depot."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Route:
    """One truck's day: a depot's id and customers' ids in visiting order."""

    depot: str
    customers: tuple[str, ...]
    name: str = field(default="", compare=False, repr=False)  # as a user's file calls it, for messages

    def __post_init__(self) -> None:
        object.__setattr__(self, "customers", tuple(self.customers))


@dataclass(frozen=True)
class Plan:
    """Routes that name sites by id, so that any problem with these sites can price them."""

    routes: tuple[Route, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "routes", tuple(self.routes))
