"""The modules that hold a user's own solvers and rules."""

import ast
import hashlib
import json
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from importlib.util import resolve_name
from pathlib import Path
from types import ModuleType

from runners.store import RunSpec
from tdglrp import InputError
from tdglrp.solvers import SOLVERS

OURS = ("tdglrp", "runners")


def code_names(spec: RunSpec) -> tuple[str, ...]:
    """The run's solver and rules that are the user's own, as `module.attribute`."""
    return spec.scenario.rules if spec.solver.name in SOLVERS else (spec.solver.name, *spec.scenario.rules)


def stored_code_names(config_json: str) -> tuple[str, ...]:
    config = json.loads(config_json)
    solver, rules = config["solver"]["name"], config.get("rules") or ()
    return tuple(rules) if solver in SOLVERS else (solver, *rules)


def import_own(names: Iterable[str]) -> None:
    look_here()
    for name in names:
        try:
            import_module(module_of(name))
        except Exception as cause:
            raise InputError(f"{name} cannot be loaded from here: {type(cause).__name__}: {cause}.") from None


def look_here() -> None:
    """For modules. It comes last, so that no file there hides a library."""
    if (here := str(Path.cwd())) not in sys.path:
        sys.path.append(here)


def module_of(name: str) -> str:
    return name.replace(":", ".").rpartition(".")[0]


def source_files(names: Iterable[str]) -> dict[str, Path]:
    """The files of these solvers and rules, and the user's files that they import, by their paths under `sys.path`."""
    files: dict[str, Path] = {}
    for first in filter(None, (sys.modules.get(module_of(name)) for name in names)):
        root, waiting, seen = _import_root(first), [first], set()
        # Among installed libraries, only the solver's own package is the user's.
        package = _top(first) if root and root.name in ("site-packages", "dist-packages") else None
        while root and waiting:
            module = waiting.pop()
            if module in seen or _top(module) in OURS or package not in (None, _top(module)):
                continue
            seen.add(module)
            if _import_root(module) == root:
                file = Path(str(module.__file__))
                files[file.relative_to(root).as_posix()] = file
                waiting += _imported_by(module, file)
    return files


def source_digest(names: Iterable[str]) -> str | None:
    """A hash of that source, in which comments do not count."""
    files = source_files(names)
    sources = {_module_name(path): ast.unparse(_parsed(file)) for path, file in files.items()}
    return hashlib.sha256(json.dumps(sources, sort_keys=True).encode()).hexdigest()[:16] if files else None


def imported_from_here() -> dict[str, bytes]:
    """All source that was imported from the folder where the user stands, which other machines may not have."""
    here, modules = Path.cwd(), [module for module in list(sys.modules.values()) if isinstance(module, ModuleType)]
    own = [module for module in modules if str(vars(module).get("__file__")).startswith(str(here))]
    files = [Path(str(module.__file__)) for module in own if _import_root(module) == here and _top(module) not in OURS]
    return {file.relative_to(here).as_posix(): file.read_bytes() for file in files}


def _imported_by(module: ModuleType, file: Path) -> list[ModuleType]:
    values = list(vars(module).values())
    names = [value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "") for value in values]
    # A constant that was imported, unlike a function, does not say from where.
    for node in ast.walk(_parsed(file)):
        if isinstance(node, ast.ImportFrom):
            with suppress(ImportError):  # a relative import outside a package
                names.append(resolve_name("." * node.level + (node.module or ""), module.__package__))
    return [sys.modules[name] for name in names if isinstance(name, str) and name in sys.modules]


def _top(module: ModuleType) -> str:
    return module.__name__.partition(".")[0]


def _module_name(path: str) -> str:
    return path.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def _import_root(module: ModuleType) -> Path | None:
    """The entry of the import path under which a module of Python source lies."""
    file = vars(module).get("__file__")
    if not isinstance(file, str) or not file.endswith(".py"):
        return None
    parents, depth = Path(file).parents, module.__name__.count(".") + (Path(file).name == "__init__.py")
    return parents[depth] if depth < len(parents) else None


def _parsed(file: Path) -> ast.Module:
    try:
        return ast.parse(file.read_bytes())
    except (OSError, SyntaxError, ValueError):  # it has been edited or removed since it was imported
        return ast.parse("")
