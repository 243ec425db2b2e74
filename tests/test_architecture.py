"""The rules of docs/architecture.md, checked against the source."""

import ast
import graphlib
import re
import subprocess
import sys
from dataclasses import fields
from functools import cache
from pathlib import Path

import pytest

import runners.report
import tdglrp
from runners.commands import COMMANDS
from tdglrp.settings.scenario import Costs
from tdglrp.settings.vehicle import Vehicle

ROOT = Path(__file__).parents[1]
FILES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("tdglrp", "runners")
    for path in (ROOT / package).rglob("*.py")
}
# A part of the library may import only from the rows above its own.
LAYERS = (
    ("version", "errors", "cache", "compiler"),
    ("jit", "settings"),
    ("structs",),
    ("separate",),
    ("roads",),
    ("model",),
    ("pricing",),
    ("solvers", "bound"),
    ("inputs", "result"),
    ("solving",),
)
PUBLIC = {"load", "solve", "evaluate", "read_plan", "depot_loads", "__version__", "InputError"}
PUBLIC |= {"Problem", "Plan", "Route", "Visit", "Result", "Evaluation", "Solver", "Progress", "Rule", "CostPart"}


@cache
def nodes(module):
    return list(ast.walk(ast.parse(FILES[module].read_text("utf-8"))))


@cache
def imports(module):
    """Wherever they stand: in functions, for type checking, and by name at run time too."""
    found = set()
    for node in nodes(module):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            found |= {full if (full := f"{node.module}.{alias.name}") in FILES else node.module for alias in node.names}
        elif isinstance(node, ast.Call) and last_name(node.func) == "import_module":
            name = re.sub(r"{\w+}", r"\\w+", ast.unparse(node.args[0]).removeprefix("f").strip("'"))
            found |= {other for other in FILES if re.fullmatch(name, other)}
    return found


def part_of(module):
    return ".".join(module.split(".")[:2])


def importers_of(*libraries):
    return {module for module in FILES if any(name.split(".")[0] in libraries for name in imports(module))}


def test_the_library_knows_nothing_of_ray_hydra_or_the_runners():
    assert {module.split(".")[0] for module in importers_of("ray", "hydra", "omegaconf", "runners")} == {"runners"}
    script = (
        "import sys, tdglrp; [getattr(tdglrp, name) for name in tdglrp.__all__]; tdglrp.load(); print(*sys.modules)"
    )
    loaded = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, text=True, check=True)
    assert {"tdglrp", "ray", "hydra", "omegaconf", "runners"} & set(loaded.stdout.split()) == {"tdglrp"}


def test_ray_and_hydra_each_stay_in_one_folder():
    assert set(map(part_of, importers_of("ray") - {"runners.commands.node"})) == {"runners.cluster"}
    assert set(map(part_of, importers_of("hydra", "omegaconf"))) == {"runners.config"}


@pytest.mark.parametrize("unit", [str, part_of], ids=["files", "folders"])
def test_there_is_no_import_cycle(unit):
    graph = {}
    for module in FILES:
        graph.setdefault(unit(module), set()).update({unit(name) for name in imports(module) & set(FILES)})
    assert graphlib.TopologicalSorter({name: used - {name} for name, used in graph.items()}).prepare() is None


def test_the_library_imports_only_downwards():
    level = {f"tdglrp.{name}": number for number, layer in enumerate(LAYERS) for name in layer}
    upwards = [
        (module, name)
        for module in FILES
        for name in imports(module) & set(FILES)
        if module.startswith("tdglrp.")
        and part_of(module) != part_of(name)
        and level[part_of(name)] >= level[part_of(module)]
    ]
    assert upwards == []


def names_imported(module, source):
    statements = [node for node in nodes(module) if isinstance(node, ast.ImportFrom) and source(node.module)]
    return {alias.name for node in statements for alias in node.names}


def test_the_runners_use_only_what_each_package_of_the_library_offers():
    offered = {
        f"tdglrp.{stub.parent.name}.{name}"
        for stub in ROOT.glob("tdglrp/*/__init__.pyi")
        for name in re.findall(r" as (\w+)", stub.read_text("utf-8"))
    }
    packages, used = set(map(part_of, offered)), set()
    for module in (module for module in FILES if module.startswith("runners")):
        assert {name for name in imports(module) if name.startswith("tdglrp.")} <= {*packages, "tdglrp.errors"}, module
        for package in packages:
            used |= {f"{package}.{name}" for name in names_imported(module, package.__eq__)}
            used |= set(re.findall(rf"\b{package}\.\w+", FILES[module].read_text("utf-8")))
    assert used == offered


def test_commands_have_one_home():
    with_main = {m for m in FILES for node in nodes(m) if isinstance(node, ast.FunctionDef) and node.name == "main"}
    assert with_main == {"runners.cli", *(f"runners.commands.{name}" for name in (*COMMANDS, "help", "sweep"))}
    assert {path.stem for path in (ROOT / "runners").glob("*.py")} == {"__init__", "__main__", "cli"}


@pytest.mark.parametrize("argv", [["--help"], ["solver=tsi_plus", "gamma=1,2", "--cfg", "job"]])
def test_help_and_settings_do_not_wait_for_numba(argv):
    script = f"import sys, runners.cli; assert runners.cli.main({argv}) == 0; assert 'numba' not in sys.modules"
    subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, check=True)


def test_reports_and_plans_only_read_results():
    for module in FILES:
        if part_of(module) in ("runners.report", "runners.plan"):
            assert not {"runners.sweep", "runners.cluster"} & set(map(part_of, imports(module))), module


def test_the_library_prints_nothing():
    for module in FILES:
        if module.startswith("tdglrp"):
            assert not any(isinstance(node, ast.Name) and node.id == "print" for node in nodes(module)), module


def test_the_public_api_is_the_one_that_the_manual_names():
    assert set(tdglrp.__all__) == set(dir(tdglrp)) == PUBLIC
    assert runners.report.__all__ == ["plot", "tables"]
    manual = (ROOT / "docs" / "api.md").read_text("utf-8")
    for name in PUBLIC:
        assert getattr(tdglrp, name)
        assert f"`tdglrp.{name}" in manual


text_of = cache(ast.unparse)


def last_name(node):
    """`costs` for `problem.scenario.costs`."""
    return getattr(node, "attr", None) or getattr(node, "id", None)


def holders(group, module):
    """The names under which `module` may hold a `group`: typed fields, arguments and properties, and their copies."""

    names = {name for owner, name, annotation in typed_names() if owner in (module, None) and group in annotation}
    functions = (node for node in nodes(module) if isinstance(node, ast.FunctionDef) and node.returns)
    names |= {node.name for node in functions if ast.unparse(node.returns) == group}
    for node in nodes(module):
        if isinstance(node, ast.Assign):
            targets, values = (getattr(side, "elts", [side]) for side in (node.targets[0], node.value))
            for target, value in zip(targets, values, strict=False):
                if last_name(value) in names - {None} or re.match(rf"(\w+\()?{group}\b", text_of(value)):
                    names.add(last_name(target))
    return names - {None}


@cache
def typed_names():
    """(module, name, the words of its type) for arguments. A field has no module, for any may read it."""
    found = []
    for module in FILES:
        for node in nodes(module):
            if isinstance(node, ast.arg) and node.annotation:
                found.append((module, node.arg, node.annotation))
            elif isinstance(node, ast.ClassDef):
                found += [(None, last_name(f.target), f.annotation) for f in node.body if isinstance(f, ast.AnnAssign)]
    return [(owner, name, re.findall(r"\w+", ast.unparse(annotation))) for owner, name, annotation in found]


def test_every_setting_is_read_somewhere():
    """Read from its own group, that is: `route.start` says nothing for `shift.start`."""
    unread = {}
    for module in FILES:
        for node in nodes(module):
            for line in node.body if isinstance(node, ast.ClassDef) else ():
                if isinstance(line, ast.AnnAssign) and re.match(
                    r"(setting|_amount)\(", ast.unparse(line.value or line)
                ):
                    unread.setdefault(node.name, set()).add(line.target.id)
    assert sum(map(len, unread.values())) > 70
    # These are looked up by name, so other tests must see them work.
    del unread["Budget"], unread["Given"], unread["Plus"]
    unread["Source"] -= {"depots", "customers", "speeds", "arcs", "vehicles", "chargers", "tariff", "days"}
    for module in FILES:
        reads = [node for node in nodes(module) if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Load)]
        for group, names in unread.items() if part_of(module) != "tdglrp.settings" else ():
            if candidates := [node for node in reads if node.attr in names]:
                holding = holders(group, module)
                names -= {node.attr for node in candidates if last_name(node.value) in holding}
    assert {group: names for group, names in unread.items() if names} == {}


@pytest.mark.parametrize(
    "name",
    [f"vehicle.{field.name}" for field in fields(Vehicle) if field.name != "height_m"]  # that is for real roads
    + [f"costs.{field.name}" for field in fields(Costs)],
)
def test_every_number_of_the_model_changes_what_a_plan_costs_or_breaks(name):
    plan = tdglrp.read_plan(ROOT / "tests" / "data" / "paper" / "plan_table10.csv")
    base = {"vehicle.battery_kwh": 60, "vehicle.acceleration_m_s2": 0.1}
    if "fuel" in name:
        base, plan = {"instance": "wholesaler"}, tdglrp.Plan([tdglrp.Route("West", ["S001"], vehicle="diesel")])
    if name in ("costs.late_per_h", "costs.skip_per_order"):
        cases = ROOT / "tests" / "data" / "goldens"
        base = {"instance": cases / "windows", "gamma": 5}
        plan = tdglrp.Plan(tdglrp.read_plan(cases / "windows.csv").routes[1:])
    problem, (group, key) = tdglrp.load(**base), name.split(".")
    value = "0:50; 5:20" if key == "charge_curve" else 0.5 * (getattr(getattr(problem.scenario, group), key) or 0.5)
    other = tdglrp.load(**base | {name: value})
    usual, changed = tdglrp.evaluate(problem, plan), tdglrp.evaluate(other, plan)
    assert (usual.total_cost, usual.breaks) != (changed.total_cost, changed.breaks)
