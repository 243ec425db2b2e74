"""The rules of the model, one to a file. Nothing here imports Numba: `tdglrp.pricing.day` compiles their steps."""

from tdglrp.errors import InputError, imported, suggestion
from tdglrp.model.case import Case
from tdglrp.model.columns import Column
from tdglrp.model.rules.access import ACCESS
from tdglrp.model.rules.backhauls import BACKHAULS
from tdglrp.model.rules.battery import BATTERY
from tdglrp.model.rules.carbon import CARBON
from tdglrp.model.rules.coverage import COVERAGE
from tdglrp.model.rules.curves import CURVES
from tdglrp.model.rules.depots import DEPOTS
from tdglrp.model.rules.duty import DUTY
from tdglrp.model.rules.fleet import FLEET
from tdglrp.model.rules.grid import GRID, PLUGS
from tdglrp.model.rules.lateness import LATENESS
from tdglrp.model.rules.load import PALLETS, PAYLOAD
from tdglrp.model.rules.rests import RESTS
from tdglrp.model.rules.rule import Rule
from tdglrp.model.rules.shift import SHIFT
from tdglrp.model.rules.trips import TRIPS
from tdglrp.model.rules.windows import WINDOW
from tdglrp.model.rules.zones import ZONES
from tdglrp.settings.scenario import Scenario

# In the order of their steps: a truck serves, charges, reloads, waits for its orders, and then rests.
BUILT_IN = (
    *(ACCESS, PAYLOAD, PALLETS, BACKHAULS, DEPOTS, FLEET),
    *(WINDOW, LATENESS, BATTERY, TRIPS, SHIFT, DUTY, RESTS, ZONES, CURVES, PLUGS, GRID, CARBON, COVERAGE),
)
# The parts of `total_cost` by the names of their columns: first what is held, then what each day costs.
COST_PARTS = dict(sorted((part for rule in BUILT_IN for part in rule.costs.items()), key=lambda part: part[1].daily))


def columns_of(table: str) -> tuple[Column, ...]:
    """Those that the rules declare for `depots`, `customers`, `orders` or `chargers`, with the required ones first."""
    columns = (column for rule in BUILT_IN for column in rule.reads if table in column.of)
    return tuple(sorted(columns, key=lambda column: not column.required))


def own_rules(scenario: Scenario) -> tuple[Rule, ...]:
    """The user's rules, which the setting `rules` names."""
    found = tuple(imported(name, "rules") for name in scenario.rules)
    for name, rule in zip(scenario.rules, found, strict=True):
        if not isinstance(rule, Rule) or not rule.step:
            raise InputError(f"rules names {name}, which must be a tdglrp.Rule with a step.")
    known = [name for rule in found for name in rule.settings]
    for name, value in scenario.rule:
        if not isinstance(value, int | float):
            raise InputError(f"rule.{name}={value} must be a number.")
        if name not in known:
            raise InputError(f"rule.{name} is no setting of the rules that `rules` names.{suggestion(name, known)}")
    return found


def features_of(case: Case) -> tuple[str, ...]:
    """What a problem has beyond the paper's model, or a classical one, by the names that the user gave it."""
    used = [name for rule in BUILT_IN if rule.features for name, in_use in rule.features(case).items() if in_use]
    return (*used, *(f"the rule {name}" for name in case.scenario.rules))
