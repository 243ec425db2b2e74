"""Hydra's flags that show something and run nothing: --cfg, --info, --hydra-help and --shell-completion."""

import argparse
import io
import json
import logging
import os
import re
from contextlib import redirect_stdout, suppress
from dataclasses import asdict
from typing import Any
from unittest import mock

import yaml
from hydra._internal.hydra import Hydra
from hydra._internal.utils import get_args_parser

from runners.config.catalog import with_rows_named
from runners.config.composition import Composer, explained
from runners.config.request import Request, Settings, first_cell
from runners.config.values import for_omegaconf, quoted
from tdglrp import InputError
from tdglrp.solvers import DEFAULT_SOLVER


def settings_yaml(request: Request, package: str | None) -> str:
    """Every run's settings, one document each."""
    configs: list[Any] = [_config(settings, request) for settings in request.settings()]
    for name in package.split(".") if package not in (None, "_global_") and package else ():
        if not all(isinstance(config, dict) and name in config for config in configs):
            raise InputError(f"--package {package}: the config has no such part.")
        configs = [config[name] for config in configs]
    return yaml.safe_dump_all(configs, sort_keys=False, allow_unicode=True).removesuffix("...\n")


def show_info(request: Request, topic: str) -> None:
    """For the first run of the sweep."""
    hydra, name, overrides = _first_run(request)
    # Hydra writes this through the root logger, which would answer a closed pipe with a traceback for each line.
    root = logging.getLogger()
    with redirect_stdout(text := io.StringIO()), mock.patch.multiple(root, handlers=[], level=root.level):
        explained(hydra.show_info, topic, name, overrides)
    root.setLevel(root.level)  # which makes the loggers forget Hydra's level
    print(text.getvalue(), end="")


def show_hydra_config(request: Request, package: str | None, *, resolve: bool) -> None:
    hydra, name, overrides = _first_run(request)
    explained(hydra.show_cfg, name, overrides, "hydra", package, resolve)


def show_hydra_help(composer: Composer) -> None:
    with _lenient_argparse():
        Hydra("tdglrp", composer.loader).hydra_help(None, get_args_parser(), argparse.Namespace(overrides=[]))


def complete(composer: Composer, words: list[str]) -> None:
    """`words` say what to do for which shell, as in install=bash."""
    hydra, name = Hydra("tdglrp", composer.loader), composer.config_name
    if not any(word.startswith("query=") for word in words):
        explained(hydra.shell_completion, name, words)
        return
    # Hydra composes the line so far, and would stumble over paths and sweeps. Only its groups change the answer.
    program, *typed, last = re.sub(r"^\S*$", "tdglrp ", os.environ.get("COMP_LINE", "")).split(" ")
    pairs = [word.lstrip("+").partition("=") for word in typed]
    chosen = {"solver": DEFAULT_SOLVER} | {key: name for key, _, name in pairs if key and name in composer.options(key)}
    groups = [f"{'+' * (key not in ('instance', 'solver', 'vehicle'))}{key}={value}" for key, value in chosen.items()]
    line = " ".join([program, *groups, last])
    with _lenient_argparse(), mock.patch.dict(os.environ, COMP_LINE=line), suppress(InputError):
        explained(hydra.shell_completion, name, words)


def _config(settings: Settings, request: Request) -> dict[str, Any]:
    solver = {"solver": {"name": settings.solver.name, **settings.solver.parameters}}
    whole = asdict(settings.source) | asdict(settings.scenario) | asdict(settings.run) | solver
    config: dict[str, Any] = {}
    for key, value in (with_rows_named(whole | asdict(request.options)) | dict(settings.own)).items():
        *outer, last = key.split(".")
        inner = config
        for name in outer:
            inner = inner.setdefault(name, {})
        inner[last] = value
    return json.loads(json.dumps(config, default=str))


def _first_run(request: Request) -> tuple[Any, str, list[str]]:
    choices, values = request.composer.choose(first_cell(request.grids[0]))
    composition = request.composer.compose(choices)
    # Hydra would take instance=PATH for the choice of a config, and takes only some letters in a key.
    shown = {key: value for key, value in values.items() if key.isascii() and not request.composer.options(key)}
    overrides = [f"++{key}={_written(for_omegaconf(value))}" for key, value in shown.items()]
    return Hydra("tdglrp", request.composer.loader), composition.config_name, [*composition.overrides, *overrides]


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_written, value))}]"
    return quoted(value) if isinstance(value, str) else json.dumps(value)


def _lenient_argparse() -> Any:
    """Python 3.14 refuses the help text of Hydra's parser."""
    return mock.patch.object(argparse.ArgumentParser, "_check_help", lambda *_: None, create=True)
