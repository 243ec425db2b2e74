"""The parameters of the built-in solvers."""

import os
from dataclasses import dataclass
from typing import Any

from tdglrp.errors import InputError
from tdglrp.settings.fields import setting

PAPER_ITERATIONS = 100
PLUS_ITERATIONS = 500
MOST_THREADS = 256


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
    """TSI-LR-IACO. The numbers that the paper gives are those of its Table 5."""

    lagrangian: bool = setting(True, "run the location stage; without it the ants choose depots")
    rebuild_nodes: bool = setting(True, "aggregate and locate in every iteration, not only in the first")
    node_parts: int = setting(4, "stretches of a route, each a node; 1 keeps it whole", least=1, most=64)
    rival_depots: bool = setting(True, "let routing try the depot sets near the relaxation's, in turn")
    disaggregate: bool = setting(True, "hang the best plan's routes on the chosen depots, as one more ant")
    subgradient_steps: int = setting(30, "at most, in one LR solve", least=1, most=10**6)
    step_factor: float = setting(1.5, "of the subgradient", above=0, most=2)
    multiplier_bias: bool = setting(True, "let the multipliers bias the ants' choice")
    adaptive_beta: bool = setting(True, "adapt β to the gap between the LR bounds")

    ants: int = setting(50, "ants in a generation", least=1, most=10_000)
    alpha: float = setting(3.0, "α, the weight of the pheromone", least=0, most=20)
    beta: float = setting(5.0, "β, the weight of an arc's cost", least=0, most=20)
    evaporation: float = setting(0.5, "ρ", least=0.001, most=1)
    deposit: float = setting(4000.0, "Q", least=0.001, most=10**12)
    pheromone_floor: float = setting(0.1, "τ's floor, as a share of its level on the best plan", least=1e-6, most=1)
    worst_penalty: bool = setting(True, "subtract the worst plan's pheromone")
    local_search: bool = setting(True, "2-opt and exchange on every ant's routes")
    merge_population: bool = setting(True, "merge each generation with the last, and keep the best half")

    destroy_repair: bool = setting(True, "improve the elite by destroy and repair")
    elite_share: float = setting(0.1, "of the population", above=0, most=1)
    diverse_elite: bool = setting(True, "keep the best ant of each close depot set in the elite")
    truck_less: bool = setting(True, "let the elite try the best plan with one truck less")
    soft_limits: bool = setting(True, "let destroy and repair break limits on the way, for a penalty")
    regional_destroy: bool = setting(True, "remove customers near one another; false takes them from anywhere")
    repair_by_cost: bool = setting(True, "insert by full cost; false is by emission, the paper's eqs 68-69")
    repair_rounds: int | None = setting(
        None, "for each elite ant; null: until each customer was removed 8 times", least=1, most=10**6, first_default=10
    )
    kappa: float = setting(0.8, "κ, the share of customers removed at first", least=0, most=1)
    kappa_decay: float = setting(0.08, "per iteration", least=0)
    least_removed: int = setting(8, "customers removed however small κ is", least=1)
    chi_min: float = setting(0.2, "χ, the share removed by carbon intensity, at first", least=0, most=1)
    chi_max: float = setting(0.8, "χ at the end", least=0, most=1)
    temperature: float = setting(8000.0, "of the Metropolis test, at first", least=0)
    relative_temperature: bool = setting(True, "20,000 degrees are a typical arc's cost; false: one is one of money")
    cooling: float = setting(0.99, "per iteration", above=0, most=1)

    empirical_update: bool = setting(True, "update DEE and DET from the arcs driven")
    sigma_min: float = setting(0.2, "σ, the weight of their history, at first", least=0, most=1)
    sigma_max: float = setting(0.8, "σ at the end", least=0, most=1)
    electricity_in_cost: bool = setting(True, "add electricity to the dynamic cost; false is the paper's eq 75")

    def __post_init__(self) -> None:
        for name in ("chi", "sigma"):
            if (first := getattr(self, f"{name}_min")) > (last := getattr(self, f"{name}_max")):
                raise InputError(f"solver.{name}_min={first:g} must be at most solver.{name}_max={last:g}.")


def _off(name: str) -> Any:
    return setting(False, Colony.__dataclass_fields__[name].metadata["about"])


@dataclass(frozen=True)
class ColonyAlone(Colony):
    """IACO: the improved colony with no location stage."""

    lagrangian: bool = _off("lagrangian")


@dataclass(frozen=True)
class PlainColony(Colony):
    """LR-ACO: both stages, with none of the colony's improvements."""

    adaptive_beta: bool = _off("adaptive_beta")
    worst_penalty: bool = _off("worst_penalty")
    local_search: bool = _off("local_search")
    merge_population: bool = _off("merge_population")
    destroy_repair: bool = _off("destroy_repair")
    empirical_update: bool = _off("empirical_update")


def _threads(value: Any) -> int | str:
    if value != "all" and not (str(value).isdecimal() and 1 <= int(value) <= MOST_THREADS):
        raise ValueError(f"must be a whole number from 1 to {MOST_THREADS}, or all")
    return value if value == "all" else int(value)


@dataclass(frozen=True)
class Plus(Budget):
    plan: str | None = setting(None, "a plan to start from", path=True)
    threads: int | str = setting(1, "cores for one solve, or 'all'", convert=_threads)

    @property
    def thread_count(self) -> int:
        if isinstance(self.threads, int):
            return self.threads
        return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
