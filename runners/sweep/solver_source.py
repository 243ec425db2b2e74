"""Notice that a user has edited their solver and kept its version, so that old runs would pass for new ones."""

import ast
import hashlib
import json
import logging
import sys
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

import pyarrow.compute as pc

from runners.output.text import counted
from runners.store import ResultFolder, RunSpec
from tdglrp.solvers import SOLVERS

logger = logging.getLogger("tdglrp")


def source_digest(solver: str) -> str | None:
    """A hash of a user's solver's module and of the user's modules that it imports. Comments do not count."""
    module = None if solver in SOLVERS else sys.modules.get(solver.replace(":", ".").rpartition(".")[0])
    if module is None or (root := _import_root(module)) is None:
        return None
    # Among installed libraries, only the solver's own package is the user's.
    package = module.__name__.partition(".")[0] if root.name in ("site-packages", "dist-packages") else None
    sources, waiting = dict[str, str](), [module]
    while waiting:
        module = waiting.pop()
        top = module.__name__.partition(".")[0]
        if module.__name__ in sources or top in ("tdglrp", "runners") or package not in (None, top):
            continue
        if _import_root(module) == root:
            sources[module.__name__] = _normalised(Path(str(module.__file__)))
            for value in list(vars(module).values()):
                name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
                waiting += [sys.modules[name]] if isinstance(name, str) and name in sys.modules else []
            waiting += [sys.modules[name] for name in _imported_names(sources[module.__name__]) if name in sys.modules]
    return hashlib.sha256(json.dumps(sources, sort_keys=True).encode()).hexdigest()[:16]


def warn_of_changed_sources(specs: Iterable[RunSpec], folder: ResultFolder) -> None:
    for name, version in sorted({(spec.solver.name, spec.solver.version) for spec in specs}):
        if (digest := source_digest(name)) is None:
            continue
        runs = folder.read("runs", ("run_id", "status", "solver_source"))
        others = runs.filter((pc.field("solver_source") != digest) & (pc.field("status") != "failed"))
        configs = folder.read("runs", ["config"], others["run_id"].to_pylist())["config"]
        solvers = (json.loads(config.as_py())["solver"] for config in configs)
        if count := sum((solver["name"], solver["version"]) == (name, version) for solver in solvers):
            logger.warning(
                "Warning: the source of %s has changed, but its version is still '%s'. So %s in %s from other source "
                "code still count as done. Raise the version to keep old and new runs apart, or add redo=true.",
                *(name, version, counted(count, "run"), folder.path),
            )


def _import_root(module: ModuleType) -> Path | None:
    """The entry of the import path under which a module of Python source lies."""
    file = vars(module).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py"):
        return None
    parents, depth = Path(file).parents, module.__name__.count(".") + (Path(file).name == "__init__.py")
    return parents[depth] if depth < len(parents) else None


def _normalised(file: Path) -> str:
    try:
        return ast.unparse(ast.parse(file.read_bytes()))
    except (OSError, SyntaxError, ValueError):  # it has been edited or removed since it was imported
        return ""


def _imported_names(source: str) -> list[str]:
    """A constant that was imported, unlike a function, does not say from where."""
    statements = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom)]
    return [node.module for node in statements if node.module and not node.level]
