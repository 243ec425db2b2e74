"""Time-dependent green location-routing: load a problem, solve it, price a plan.

The names in `__all__` are the public API. The submodules are private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from tdglrp.version import __version__

if TYPE_CHECKING:
    from tdglrp.errors import InputError
    from tdglrp.inputs.loading import load
    from tdglrp.inputs.plans import read_plan
    from tdglrp.model.evaluation import Evaluation, evaluate
    from tdglrp.model.plan import Plan, Route
    from tdglrp.model.problem import Problem
    from tdglrp.solvers.progress import Progress
    from tdglrp.solvers.registry import Solver
    from tdglrp.solving import Result, solve

# Imported on first use, so that reading the settings does not wait for numba.
_HOMES = {
    "Evaluation": "model.evaluation",
    "InputError": "errors",
    "Plan": "model.plan",
    "Problem": "model.problem",
    "Progress": "solvers.progress",
    "Result": "solving",
    "Route": "model.plan",
    "Solver": "solvers.registry",
    "evaluate": "model.evaluation",
    "load": "inputs.loading",
    "read_plan": "inputs.plans",
    "solve": "solving",
}

__all__ = [
    "Evaluation",
    "InputError",
    "Plan",
    "Problem",
    "Progress",
    "Result",
    "Route",
    "Solver",
    "__version__",
    "evaluate",
    "load",
    "read_plan",
    "solve",
]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tdglrp' has no attribute {name!r}")
    return getattr(import_module(f"tdglrp.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
