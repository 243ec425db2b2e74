"""The flags of Hydra's that every kind of sweep takes."""

import argparse
from typing import NoReturn

from tdglrp import InputError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. Settings are written NAME=VALUE; see `tdglrp --help`.")


def config_parser() -> argparse.ArgumentParser:
    """The settings, and the flags that say where configs lie."""
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    parser.add_argument("-cp", "--config-path")
    parser.add_argument("-cn", "--config-name")
    return parser
