"""The decorators for compiled kernels, and their cache."""

import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
import numpy as np
from numba.core.registry import cpu_target
from numba.extending import register_jitable

from tdglrp.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])

# Without the runtime (_nrt) a kernel cannot allocate, and passes arrays without counting references.
OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}

# Numba compiles a function anew for every kind of integer that it is given, and `int` keeps a site unsigned.
as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]


@cache
def kernel_folder() -> Path:
    """The cache of this version of the kernels.

    Numba checks only a function's own file, and would serve a stale caller after its callee in another file has
    changed. So the folder is named after all the sources that kernels can reach.
    """
    digest = hashlib.sha256(numba.__version__.encode())
    for source in _kernel_sources():
        digest.update(source.read_bytes())
    return cache_folder(f"kernels-{digest.hexdigest()[:16]}")


def build_name() -> str:
    """What else Numba compiles anew for, within that folder: another installation, Python or processor."""
    stamps = [(str(source), source.stat().st_mtime) for source in _kernel_sources()]
    processor = cpu_target.target_context.codegen().magic_tuple()
    return hashlib.sha256(repr((stamps, sys.version_info[:2], processor)).encode()).hexdigest()[:12]


def _kernel_sources() -> list[Path]:
    package = Path(__file__).parent
    return sorted(
        [package / "jit.py", package / "structs.py", *package.glob("model/*.py"), *package.glob("solvers/*/*.py")]
    )


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing, and keep it on disk."""
    # Numba reads its cache folder while it decorates; the caller's own numba code keeps the usual one.
    config: Any = numba.config
    usual, config.CACHE_DIR = config.CACHE_DIR, str(kernel_folder())
    try:
        return numba.njit(cache=True, nogil=True, **OPTIONS)(function)
    finally:
        config.CACHE_DIR = usual


def inline(function: Function) -> Function:
    """Compile a function into the kernels that call it. Called from Python, it stays plain Python."""
    return register_jitable(forceinline=True, **OPTIONS)(function)


def records(shape: int | tuple[int, ...], **fields: type) -> np.ndarray:
    """Zeroed rows whose fields are attributes, compiled or not."""
    return np.zeros(shape, np.dtype((np.record, list(fields.items())), align=True))
