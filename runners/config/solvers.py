"""The solvers of a sweep. A `solver.*` setting goes to those of them that have it."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import MISSING, fields, replace

from runners.cluster.user_code import look_here
from runners.config.catalog import SOLVER_SETTINGS, unknown_key
from runners.config.grids import Cell
from runners.store.spec import SolverChoice
from tdglrp import InputError, Plan
from tdglrp.settings import Run, settings_of
from tdglrp.solvers import DEFAULT_SOLVER, SOLVERS, find_solver

COMPLETE_SOLVER = "tsi_plus"
RESERVED_PARAMETERS = ("name", "version", "clock", *settings_of(Run))


class SolverBuilder:
    """`plans` are plans that are not to be read from their files."""

    def __init__(self, plans: Mapping[str, Plan]) -> None:
        look_here()
        self._plans = plans
        self._taken: set[str] = set()  # the solver.* keys that some solver of the sweep has
        self._passed_over: dict[str, set[str]] = {}  # and the solvers that lack one

    def build(self, values: Cell) -> SolverChoice:
        name = str(values.get("solver.name", DEFAULT_SOLVER))
        known = {spec.name for spec in fields(load_parameters(name))}
        given = {key.partition(".")[2]: value for key, value in values.items() if key != "solver.name"}
        taken = {key: value for key, value in given.items() if key.partition(".")[0] in known}
        self._taken.update(taken)
        for key in given.keys() - taken.keys():
            self._passed_over.setdefault(key, set()).add(name)
        with _reporting(f"solver={name} refuses its parameters"):
            choice = SolverChoice.of(name, taken, self._plans.get(str(taken.get("plan"))))
        if "solver.name" not in values and given.keys() <= settings_of(load_parameters(COMPLETE_SOLVER)).keys():
            choice = replace(choice, otherwise=SolverChoice.of(COMPLETE_SOLVER, given))
        return choice

    def notes(self, typed: Collection[str]) -> Iterator[str]:
        """On the settings that some solvers lack. One that all lack is refused, unless its solver was replaced."""
        for name, solvers in self._passed_over.items():
            key, lacking = f"solver.{name}", " or ".join(sorted(solvers))
            if name in self._taken or (key in SOLVER_SETTINGS and key not in typed and "solver" in typed):
                yield f"{key} does not apply to {lacking}."
            elif having := [other for other, solver in SOLVERS.items() if name in settings_of(solver.parameters)]:
                raise InputError(f"{key} does not apply to {lacking}. It is for solver={' or '.join(having)}.")
            else:
                raise unknown_key(key, [own for one in solvers for own in settings_of(load_parameters(one), "solver.")])


def load_parameters(name: str) -> type:
    with _reporting(f"solver={name} cannot be loaded"):
        parameters = find_solver(name).parameters
    for spec in fields(parameters):
        if spec.name in RESERVED_PARAMETERS:
            raise InputError(f"solver={name} may not have a parameter '{spec.name}': every run has one. Rename it.")
        if spec.default is MISSING and spec.default_factory is MISSING:
            raise InputError(f"solver={name} needs a default for its parameter '{spec.name}'.")
    return parameters


@contextmanager
def _reporting(what: str) -> Iterator[None]:
    """For a user's own code, which may raise anything."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as cause:
        raise InputError(f"{what}: {type(cause).__name__}: {str(cause).removesuffix('.')}.") from None
