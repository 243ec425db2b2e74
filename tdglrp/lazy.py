"""Imports that wait for their first use, so that --help and reading the settings do not wait for numba."""

import ast
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def lazy_imports(module: str, file: str) -> Callable[[str], Any]:
    """Return a `__getattr__` for the module, which serves the names that it imports under `if TYPE_CHECKING`."""
    imports = [node for node in ast.walk(ast.parse(Path(file).read_bytes())) if isinstance(node, ast.ImportFrom)]
    homes = {alias.name: str(node.module) for node in imports for alias in node.names}

    def attribute(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return attribute
