"""`tdglrp` with no command: one run, or a sweep. Its flags are Hydra's, in any place among its settings."""

import sys

from runners.config.options import config_parser
from runners.config.request import Request
from tdglrp import InputError

INFO_TOPICS = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


def main(argv: list[str]) -> int:
    # Hydra's own parser is not used: it fails on Python 3.14, and wants its flags ahead of the settings.
    parser = config_parser()
    parser.add_argument("-r", "--run", action="store_true")
    parser.add_argument("-c", "--cfg", choices=("job", "hydra", "all"))
    parser.add_argument("-p", "--package")
    parser.add_argument("--resolve", action="store_true")  # --cfg job always does
    parser.add_argument("-i", "--info", nargs="?", const="all")
    parser.add_argument("-sc", "--shell-completion", action="store_true")
    parser.add_argument("--hydra-help", action="store_true")
    flags = parser.parse_intermixed_args(argv)
    if flags.info and "=" in flags.info:  # a setting that follows the flag
        flags.info, flags.overrides = "all", [*flags.overrides, flags.info]
    if flags.info not in (None, *INFO_TOPICS):
        raise InputError(f"--info takes one of {', '.join(INFO_TOPICS)}.")
    if flags.package and not flags.cfg:
        raise InputError(f"--package goes with --cfg, as in: --cfg job --package {flags.package}")
    if flags.cfg or flags.info or flags.shell_completion or flags.hydra_help:
        from runners.config.inspection import show

        show(flags)
        return 0
    request = Request(flags)
    from runners.sweep.driver import sweep  # a mistake in the settings is told without waiting for numba

    _spare_pandas()
    return sweep(request, multirun=flags.multirun)


def _spare_pandas() -> None:
    """pyarrow imports pandas to see whether its first array is a Series, which takes a quarter of a second.

    If that import fails, it tries again only when it is asked for a DataFrame.
    """
    import pyarrow

    class Refusal:
        def find_spec(self, name: str, *_: object) -> None:
            if name == "pandas":
                raise ImportError(name)

    sys.meta_path.insert(0, refusal := Refusal())
    try:
        pyarrow.array([])
    finally:
        sys.meta_path.remove(refusal)
