# All that `runners` may use of this package. Each name is imported on first use.
from .days import days_of as days_of
from .instance import Instance as Instance
from .rules import COST_PARTS as COST_PARTS
from .rules import own_rules as own_rules
from .rules.nights import DepotLoad as DepotLoad
from .rules.nights import with_kw_bought as with_kw_bought
from .timetable import Event as Event
from .timetable import TruckDay as TruckDay
from .vehicles import VehicleType as VehicleType
