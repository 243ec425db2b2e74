"""Time-dependent green location-routing: load a problem, solve it, price a plan.

The names in `__all__` are the public API. The submodules are private and may change.
"""

from typing import TYPE_CHECKING

from tdglrp.lazy import lazy_imports
from tdglrp.version import __version__

if TYPE_CHECKING:
    from tdglrp.days.evaluation import evaluate
    from tdglrp.errors import InputError
    from tdglrp.inputs.loading import load
    from tdglrp.inputs.plans import read_plan
    from tdglrp.model.evaluation import Evaluation
    from tdglrp.model.plan import Plan, Route, Visit
    from tdglrp.model.problem import Problem
    from tdglrp.solvers.progress import Progress
    from tdglrp.solvers.registry import Solver
    from tdglrp.solving import Result, solve
else:
    __getattr__ = lazy_imports(__name__, __file__)

__all__ = ["Evaluation", "InputError", "Plan", "Problem", "Progress", "Result", "Route", "Solver", "__version__"]
__all__ += ["Visit", "evaluate", "load", "read_plan", "solve"]


def __dir__() -> list[str]:
    return __all__
