# All that `runners` may use of this package. Each name is imported on first use.
from .tables import Arcs as Arcs
