# All that `runners` may use of this package. Each name is imported on first use.
from .coordinates import to_wgs84 as to_wgs84
from .tables import Arcs as Arcs
