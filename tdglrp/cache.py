"""Where things that can be rebuilt are kept: compiled kernels and road networks."""

import getpass
import os
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def cache_folder(name: str) -> Path:
    """Return a writable folder `name` in the first cache location that allows one."""
    for root in _roots():
        try:
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
        except OSError:
            continue
        return root / name
    return Path(tempfile.mkdtemp(prefix="tdglrp-"))


def _roots() -> Iterator[Path]:
    if chosen := os.environ.get("TDGLRP_CACHE_DIR"):
        yield Path(chosen)
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "tdglrp")
    with suppress(RuntimeError):  # an account without a home
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "tdglrp")
    user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()
    shared = Path(tempfile.gettempdir(), f"tdglrp-cache-{user}")
    try:
        shared.mkdir(mode=0o700, exist_ok=True)
    except OSError:
        return
    # The cache holds machine code, so a folder that another user made is not to be trusted.
    if not hasattr(os, "getuid") or shared.lstat().st_uid == user:
        yield shared
