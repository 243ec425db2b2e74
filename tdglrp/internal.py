"""All that `runners` uses of the library beyond its public API. These names are private, and may change.

Each is imported on first use, so write `internal.name` where a module must load without numba.
"""

from typing import TYPE_CHECKING

from tdglrp.lazy import lazy_imports

if TYPE_CHECKING:
    from tdglrp.days.evaluation import forced_depots
    from tdglrp.days.orders import days_of
    from tdglrp.days.refusals import check_solver
    from tdglrp.errors import name_some, suggestion
    from tdglrp.inputs.archive import read_archive, write_archive
    from tdglrp.inputs.benchmarks.reading import looks_like_benchmark
    from tdglrp.inputs.benchmarks.solutions import is_solution, write_solution
    from tdglrp.inputs.cells import guarded
    from tdglrp.inputs.columns import Column, Layout, key
    from tdglrp.inputs.export import export_instance, plan_of_today
    from tdglrp.inputs.files import told_if_accepted
    from tdglrp.inputs.loading import load_instance, read_with, stated_settings
    from tdglrp.inputs.overruled import FIXED_BY_BENCHMARKS, note_overruled
    from tdglrp.inputs.plans import plan_for, write_plan
    from tdglrp.inputs.sheets import moment_text
    from tdglrp.inputs.table import read_table
    from tdglrp.inputs.writing import write_csv
    from tdglrp.model.arcs import Arcs
    from tdglrp.model.fleet import VehicleType
    from tdglrp.model.instance import LABELS, Instance
    from tdglrp.model.plan import Visit
    from tdglrp.model.truck_day import Event, TruckDay
    from tdglrp.reliability.simulation import Simulation, simulate
    from tdglrp.roads.coordinates import to_wgs84
    from tdglrp.roads.paths import leg_shapes
    from tdglrp.settings.fields import build, clock_hours, clock_text, setting, settings_of
    from tdglrp.settings.identity import identifying_values
    from tdglrp.settings.named import (
        BUNDLED_CONF,
        TEXT_KEYS,
        conf_folders,
        flattened,
        option_names,
        package_of,
        with_text_kept,
    )
    from tdglrp.settings.run import Run
    from tdglrp.settings.scenario import Scenario
    from tdglrp.settings.simulation import Noise
    from tdglrp.settings.solvers import MOST_THREADS
    from tdglrp.settings.source import Source, Synthetic
    from tdglrp.settings.vehicle import VEHICLES
    from tdglrp.solvers.registry import COMPLETE_SOLVERS, DEFAULT_SOLVER, SOLVERS, find_solver
    from tdglrp.solvers.warm_up import warm_up
else:
    __getattr__ = lazy_imports(__name__, __file__)
