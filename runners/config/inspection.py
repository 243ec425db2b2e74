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
from runners.config.grids import Overrides, is_within
from runners.config.hydra_loader import Loader
from runners.config.request import Request, Settings
from runners.config.values import for_omegaconf, quoted
from tdglrp import InputError
from tdglrp.solvers import DEFAULT_SOLVER


def show(flags: argparse.Namespace) -> None:
    """Hydra sets up the root logger for itself, which is undone here."""
    root = logging.getLogger()
    try:
        with mock.patch.multiple(root, handlers=[], level=root.level):
            _show(flags)
    finally:
        root.setLevel(root.level)  # which makes the loggers forget Hydra's level


def _show(flags: argparse.Namespace) -> None:
    if flags.shell_completion:
        return _complete(Composer(flags, Overrides()), flags.overrides)
    if flags.hydra_help:
        hydra = Hydra("tdglrp", Loader(Composer(flags, Overrides()).folders))
        with _lenient_argparse():
            return hydra.hydra_help(None, get_args_parser(), argparse.Namespace(overrides=[]))
    request = Request(flags)
    if flags.info:
        return _show_info(request, flags.info)
    only_hydra = flags.cfg == "hydra" or (flags.cfg == "all" and is_within(flags.package or "", "hydra"))
    if only_hydra or (flags.cfg == "all" and not flags.package):
        hydra, name, overrides = _first_run(request)
        explained(hydra.show_cfg, name, overrides, "hydra", flags.package, flags.resolve)
    if not only_hydra:
        print(_settings_yaml(request, flags.package), end="")
        for note in request.notes:
            logging.getLogger("tdglrp").warning("Note: %s", note)


def _settings_yaml(request: Request, package: str | None) -> str:
    """Every run's settings, one document each."""
    configs: list[Any] = [_config(settings, request) for settings in request.settings()]
    for name in package.split(".") if package and package != "_global_" else ():
        if not all(isinstance(config, dict) and name in config for config in configs):
            raise InputError(f"--package {package}: the config has no such part.")
        configs = [config[name] for config in configs]
    return yaml.safe_dump_all(configs, sort_keys=False, allow_unicode=True).removesuffix("...\n")


def _show_info(request: Request, topic: str) -> None:
    """For the first run of the sweep."""
    hydra, name, overrides = _first_run(request)
    # Hydra writes this through the root logger, which would answer a closed pipe with a traceback for each line.
    with redirect_stdout(text := io.StringIO()):
        explained(hydra.show_info, topic, name, overrides)
    print(text.getvalue(), end="")


def _complete(composer: Composer, words: list[str]) -> None:
    """`words` say what to do for which shell, as in install=bash."""
    hydra, name = Hydra("tdglrp", Loader(composer.folders)), composer.config_name
    if not any(word.startswith("query=") for word in words):
        explained(hydra.shell_completion, name, words)
        return
    # Hydra composes the line so far, and would fail on paths and sweeps. Only its groups change the answer.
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
    choices, values = request.composer.choose(request.grids[0].first_cell)
    composition = request.composer.compose(choices)
    # Hydra would take instance=PATH for the choice of a config, and takes only some letters in a key.
    shown = {key: value for key, value in values.items() if key.isascii() and not request.composer.options(key)}
    overrides = [f"++{key}={_written(for_omegaconf(value))}" for key, value in shown.items()]
    hydra = Hydra("tdglrp", Loader(request.composer.folders))
    return hydra, composition.config_name, [*composition.overrides, *overrides]


def _written(value: Any) -> str:
    if isinstance(value, list):
        return f"[{','.join(map(_written, value))}]"
    return quoted(value) if isinstance(value, str) else json.dumps(value)


def _lenient_argparse() -> Any:
    """Python 3.14 refuses the help text of Hydra's parser."""
    return mock.patch.object(argparse.ArgumentParser, "_check_help", lambda *_: None, create=True)
