"""The decorators for compiled kernels, and their cache."""

import hashlib
import sys
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.caching import UserProvidedCacheLocator
from numba.core.registry import cpu_target
from numba.core.typing.templates import infer_global

from tdglrp.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime (_nrt) a kernel cannot allocate, and passes arrays without counting references.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
KERNEL_OPTIONS: dict[str, Any] = OPTIONS | {"nogil": True}
PART_OPTIONS: dict[str, Any] = OPTIONS | {"no_cpython_wrapper": True}

# `compiler` overrides private methods of Numba's. Any other version compiles in its own way, which takes longer.
if IS_TESTED_NUMBA := numba.__version__.startswith("0.68."):
    from tdglrp.compiler import KernelCache, KernelCompiler, PartCompiler

    KERNEL_OPTIONS["pipeline_class"], PART_OPTIONS["pipeline_class"] = KernelCompiler, PartCompiler

# Numba compiles a function anew for every kind of integer that it is given, and `int` keeps a site unsigned.
as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]


@cache
def kernel_folder(folder: str) -> Path:
    """The cache of this version of the kernels in a folder of the package, which all installations share.

    Numba checks only a function's own file, and would serve a stale caller after its callee in another file has
    changed. So the cache is named after all the sources that those kernels can reach: the rules, and those that
    import this file.
    """
    shared = ["solvers/moves", "solvers/location"] if folder.startswith("solvers") else []
    digest, package = hashlib.sha256(numba.__version__.encode()), Path(__file__).parent
    for source in sorted({path for name in (".", "pricing", *shared, folder) for path in package.glob(f"{name}/*.py")}):
        digest.update(text if b"tdglrp.jit" in (text := source.read_bytes()) or b"numba.core" in text else b"")
    for source in sorted(package.glob("model/rules/*.py")):
        digest.update(source.read_bytes())
    return cache_folder(f"kernels-{Path(folder).name}-{digest.hexdigest()[:16]}")


def build_name() -> str:
    """What else Numba compiles anew for, within that folder: another Python or processor."""
    processor = cpu_target.target_context.codegen().magic_tuple()
    return hashlib.sha256(repr((sys.version_info[:2], processor)).encode()).hexdigest()[:12]


class KernelLocator(UserProvidedCacheLocator):
    @classmethod
    def get_suitable_cache_subpath(cls, py_file: str) -> str:
        return ""  # Numba's own is named after the installation's path


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and keep it on disk."""
    # Numba reads its cache settings while it decorates; the caller's own numba code keeps the usual ones.
    config: Any = numba.config
    usual = config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES
    folder = kernel_folder("/".join(function.__module__.split(".")[1:-1]))
    config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = str(folder), f"{__name__}.KernelLocator"
    try:
        compiled: Any = numba.njit(cache=not IS_TESTED_NUMBA, **KERNEL_OPTIONS)(function)
        if IS_TESTED_NUMBA and not config.DISABLE_JIT:
            compiled._cache = KernelCache(function)
        return compiled
    finally:
        config.CACHE_DIR, config.CACHE_LOCATOR_CLASSES = usual


def inline(function: Function, *, always: bool = False) -> Function:
    """Compile a function into the kernels that call it. Called from Python, it stays plain Python."""
    # `register_jitable` would compile it anew for each set of options that a caller has.
    if not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        part = vars(function).setdefault("compiled", numba.njit(**PART_OPTIONS, forceinline=always)(function))
        infer_global(function, numba.types.Dispatcher(part))
    return function


def always_inline(function: Function) -> Function:
    """`inline`, for the few functions in the innermost loops that the optimiser would find too long."""
    return inline(function, always=True)


def records(shape: int | tuple[int, ...], **fields: type) -> np.ndarray:
    """Zeroed rows whose fields are attributes, compiled or not."""
    return np.zeros(shape, np.dtype((np.record, list(fields.items())), align=True))


def as_records(columns: Mapping[str, Any]) -> np.ndarray:
    """Rows of these columns, which broadcast. Numbers are floats unless they are NumPy's integers."""
    kinds = {name: _kind_of(column) for name, column in columns.items()}
    rows = records(np.broadcast_shapes(*map(np.shape, columns.values())), **kinds)
    for name, column in columns.items():
        rows[name] = column
    return rows


def _kind_of(column: Any) -> type:
    while np.ndim(column):
        column = column[0]
    return bool if isinstance(column, bool | np.bool_) else int if isinstance(column, np.int64) else float
