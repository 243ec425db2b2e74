# All that `runners` may use of this package. Each name is imported on first use.
from .compiling import missing_kernels as missing_kernels
from .compiling import warm_up as warm_up
from .margin import eased_customers as eased_customers
from .refusals import check_solver as check_solver
from .refusals import fallback_note as fallback_note
from .registry import COMPLETE_SOLVERS as COMPLETE_SOLVERS
from .registry import DEFAULT_SOLVER as DEFAULT_SOLVER
from .registry import SOLVERS as SOLVERS
from .registry import find_solver as find_solver
