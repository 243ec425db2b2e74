"""Find a solver by its name. Nothing here imports numba."""

from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from importlib import import_module
from typing import TYPE_CHECKING, Any

from tdglrp.errors import InputError, imported, suggestion
from tdglrp.settings import solvers as settings

if TYPE_CHECKING:
    from tdglrp.model.plan import Plan
    from tdglrp.model.problem import Problem
    from tdglrp.solvers.progress import Progress

Search = Callable[["Problem", Any, "Progress", int], "Plan"]

DEFAULT_SOLVER = "tsi_lr_iaco"


@dataclass(frozen=True)
class Solver:
    """A search that `tdglrp.solve` and sweeps can run.

    `search(problem, parameters, progress, seed)` returns its best plan, and the evaluator prices it. `parameters` is
    a dataclass with defaults, whose fields become the settings `solver.*`. Change `version` whenever the same seed
    would give another plan, so that stored runs are not taken for the new ones.
    """

    search: Search
    parameters: type = settings.Budget
    version: str = "1"
    iterations: int = settings.PAPER_ITERATIONS  # when the user gives neither solver.iterations nor time_limit
    check: Callable[["Problem"], None] | None = None  # raises InputError, before any run, for what it cannot take


def _search_in(folder: str) -> Search:
    def search(problem: "Problem", parameters: Any, progress: "Progress", seed: int) -> "Plan":
        return import_module(f"tdglrp.solvers.{folder}.loop").search(problem, parameters, progress, seed)

    vars(search)["kernels"] = f"solvers/{folder}"  # for `warm_up`
    return search


def _given(problem: "Problem", parameters: Any, progress: "Progress", seed: int) -> "Plan":
    return import_module("tdglrp.solvers.given").fill_in(problem, parameters.plan)


vars(_given)["kernels"] = "solvers/moves"


def _pyvrp(problem: "Problem", parameters: Any, progress: "Progress", seed: int) -> "Plan":
    return import_module("tdglrp.solvers.pyvrp_search").search(problem, parameters, progress, seed)


def _check_pyvrp(problem: "Problem") -> None:
    import_module("tdglrp.solvers.pyvrp_scope").check(problem)


SOLVERS = {
    "tsi_lr_iaco": Solver(_search_in("paper"), settings.Colony, version="2"),
    "iaco": Solver(_search_in("paper"), settings.ColonyAlone, version="2"),
    "lr_aco": Solver(_search_in("paper"), settings.PlainColony, version="2"),
    "tsi_plus": Solver(_search_in("plus"), settings.Plus, version="4", iterations=settings.PLUS_ITERATIONS),
    "pyvrp": Solver(_pyvrp, version="0.14", iterations=10_000, check=_check_pyvrp),
    "given": Solver(_given, settings.Given, version="2"),
}
# These take every feature of a fleet and many days, and need no table of all arcs where it would be large.
COMPLETE_SOLVERS = frozenset({"tsi_plus", "given"})


def find_solver(name: str) -> Solver:
    """A built-in solver, or a user's own, named as `module.attribute`."""
    if name in SOLVERS:
        return SOLVERS[name]
    if not name.replace(":", ".").rpartition(".")[0] or name.startswith("."):
        hint = suggestion(name, SOLVERS) or f" Choose from {', '.join(SOLVERS)}, or name your own as module.attribute."
        raise InputError(f"There is no solver '{name}'.{hint}")
    found = imported(name, "solver")
    if not isinstance(found, Solver) or not is_dataclass(found.parameters):
        raise InputError(f"solver={name} must be a tdglrp.Solver whose parameters are a dataclass.")
    return found
