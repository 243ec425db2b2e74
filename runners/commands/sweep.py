"""`tdglrp` with no command: one run, or a sweep. Its flags are Hydra's, in any place among its settings."""

import argparse
import logging
import sys
from typing import NoReturn

from runners.config.grids import Overrides
from runners.config.request import Request, make_composer
from tdglrp import InputError

INFO_TOPICS = ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. Settings are written NAME=VALUE; see `tdglrp --help`.")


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
    if flags.info and flags.info not in INFO_TOPICS:
        if "=" not in flags.info:
            raise InputError(f"--info takes one of {', '.join(INFO_TOPICS)}.")
        flags.info, flags.overrides = "all", [*flags.overrides, flags.info]
    if flags.cfg or flags.info or flags.shell_completion or flags.hydra_help:
        _show(flags)
        return 0
    request = request_from(flags)
    from runners.sweep.driver import sweep  # a slip in the settings is told without waiting for numba

    _spare_pandas()
    return sweep(request, multirun=flags.multirun)


def config_parser() -> argparse.ArgumentParser:
    """The settings, and the flags that say where configs lie."""
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    parser.add_argument("-cp", "--config-path")
    parser.add_argument("-cn", "--config-name")
    return parser


def request_from(flags: argparse.Namespace) -> Request:
    return Request(flags.overrides, flags.config_dir, config_name=flags.config_name, config_path=flags.config_path)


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


def _show(flags: argparse.Namespace) -> None:
    from runners.config import inspection

    if flags.shell_completion or flags.hydra_help:
        composer = make_composer(Overrides(), flags.config_dir, flags.config_path, flags.config_name)
        return (
            inspection.show_hydra_help(composer) if flags.hydra_help else inspection.complete(composer, flags.overrides)
        )
    request = request_from(flags)
    if flags.info:
        return inspection.show_info(request, flags.info)
    if flags.cfg == "hydra":
        return inspection.show_hydra_config(request, flags.package, resolve=flags.resolve)
    print(inspection.settings_yaml(request, flags.package), end="")
    for note in request.notes:
        logging.getLogger("tdglrp").warning("Note: %s", note)
