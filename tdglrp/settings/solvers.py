"""The parameters of the built-in solvers."""

from dataclasses import dataclass

from tdglrp.errors import InputError
from tdglrp.settings.fields import setting


@dataclass(frozen=True)
class Budget:
    iterations: int | None = setting(None, "null: the solver's usual number, or all of time_limit", least=1)
    patience: int | None = setting(None, "stop after this many iterations without a gain", least=1)


@dataclass(frozen=True)
class Given:
    plan: str | None = setting(None, "the plan to price: route,depot,customer", path=True)

    def __post_init__(self) -> None:
        if self.plan is None:
            raise InputError("solver=given needs a plan: add solver.plan=FILE.")


@dataclass(frozen=True)
class Colony(Budget):
    ants: int = setting(50, "ants in a generation", least=1, most=10_000)


@dataclass(frozen=True)
class Plus(Budget):
    plan: str | None = setting(None, "a plan to start from", path=True)
