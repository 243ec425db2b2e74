"""The decorators for compiled kernels, and their cache."""

import hashlib
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba

from tdglrp.cache import cache_folder

Function = TypeVar("Function", bound=Callable[..., Any])


@cache
def kernel_folder() -> Path:
    """The cache of this version of the kernels.

    Numba checks only a function's own file, and would serve a stale caller after its callee in another file has
    changed. So the folder is named after all the sources that kernels can reach.
    """
    package = Path(__file__).parent
    digest = hashlib.sha256(numba.__version__.encode())
    for source in sorted([package / "jit.py", *package.glob("model/*.py"), *package.glob("solvers/**/*.py")]):
        digest.update(source.read_bytes())
    return cache_folder(f"kernels-{digest.hexdigest()[:16]}")


def _compile(function: Function, **options: bool) -> Function:
    # Numba reads its cache folder while it decorates; the caller's own numba code keeps the usual one.
    usual = numba.config.CACHE_DIR  # type: ignore[attr-defined]
    numba.config.CACHE_DIR = str(kernel_folder())  # type: ignore[attr-defined]
    try:
        # Without the runtime (_nrt) a kernel cannot allocate, and passes arrays without counting references.
        shared = {"cache": True, "nogil": True, "_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
        return numba.njit(**shared, **options)(function)  # type: ignore[call-overload]
    finally:
        numba.config.CACHE_DIR = usual  # type: ignore[attr-defined]


def kernel(function: Function) -> Function:
    """Compile a function that allocates nothing."""
    return _compile(function)


def inline(function: Function) -> Function:
    """Compile a small kernel into its callers, which spares passing its tuples of arrays."""
    return _compile(function, forceinline=True)
