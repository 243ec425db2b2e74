# All that `runners` may use of this package. Each name is imported on first use.
from .simulation import Simulation as Simulation
from .simulation import TruckChances as TruckChances
from .simulation import simulate as simulate
