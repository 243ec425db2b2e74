"""Start a sweep from a stored run. Its input files need no longer exist."""

import argparse
import json
import logging
import re
import tempfile
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import tdglrp.inputs
from runners.config.catalog import group_of
from runners.config.request import Request
from runners.config.solvers import SolverBuilder
from runners.plan.choice import choose_run
from runners.store import Origin, ResultFolder, RunSpec, SolverChoice
from runners.store.spec import settings_in
from runners.sweep.instances import InstanceCache, Loader
from tdglrp import InputError, Plan
from tdglrp.errors import name_some
from tdglrp.inputs import load_instance
from tdglrp.model import Instance
from tdglrp.settings import Run, Scenario, Source, build, flattened

logger = logging.getLogger("tdglrp")

Row = dict[str, Any]

OTHER_ARCS = "For other sites, add arcs=FILE or roads=FILE."


def parse_stored_run(
    command: str, about: str, argv: list[str], *, may_take_all: bool = False
) -> tuple[ResultFolder, Row | None, list[str]]:
    """The row is None with --all."""
    parser = argparse.ArgumentParser(f"tdglrp {command}", description=about)
    parser.set_defaults(all=False)
    if may_take_all:
        parser.add_argument("--all", action="store_true", help="every run that is done, on all cores")
    parser.add_argument("folder", metavar="DIR", help="a result folder")
    parser.add_argument("run_id", metavar="RUN_ID", nargs="?", help="a run's id, or its start; needed if inputs differ")
    parser.add_argument("overrides", metavar="SETTING=VALUE", nargs="*", help="as for tdglrp itself")
    arguments = parser.parse_intermixed_args([word for word in argv if word not in ("-m", "--multirun")])
    folder, run_id, overrides = ResultFolder(arguments.folder), arguments.run_id, arguments.overrides
    if run_id is not None and "=" in run_id:
        run_id, overrides = None, [run_id, *overrides]
    if arguments.all and run_id:
        raise InputError("Give a run's id or --all, not both.")
    return folder, None if arguments.all else folder.row(choose_run(folder, run_id).run_id), overrides


def changed_keys(overrides: list[str]) -> set[str]:
    return Request(overrides).named_keys()


def request_from_row(
    folder: ResultFolder, row: Row, overrides: list[str], base: Row, plans: dict[str, Plan]
) -> tuple[Request, Loader]:
    keys = changed_keys(overrides)
    if "currency" in keys and "instance" not in keys and (currency := folder.scenario(row).currency):
        raise InputError(
            f"The prices of run {row['run_id']} are in {currency}, and currency= converts nothing. "
            "For another currency, name tables with such prices too: instance=FOLDER."
        )
    changed = {key for key in keys if group_of(key) is Source}
    if changed:  # what the stored settings did is in the stored instance already
        base = {key: value for key, value in base.items() if group_of(key) is not Source or key == "instance"}
    request = Request(overrides, base=base, plans=plans)
    if "instance" in changed:
        return request, load_instance
    stored = replace(folder.instance(row["instance_digest"]), name=row["instance"])
    return request, lambda source, scenario: _changed_instance(stored, source, scenario) if changed else stored


def given_plans(folder: ResultFolder, solver: Row) -> dict[str, Plan]:
    """The plan that a stored config's solver started from, if any, by its value of `solver.plan`."""
    return {label: folder.input_plan(label)} if (label := solver.get("plan")) else {}


def stored_specs(
    folder: ResultFolder, run_ids: Collection[str], instances: InstanceCache, *, as_stored: bool = False
) -> dict[str, RunSpec]:
    """What solves each run again, by its stored id. A source's `instance` is the digest that `instances` loads.

    A solver `as_stored` keeps its old version and parameters, and is not imported.
    """

    @cache
    def part(group: type, values: str) -> Any:
        return build(group, json.loads(values))

    @cache
    def origin(name: str, digest: str, values: str) -> Origin:
        source = replace(part(Source, values), instance=digest)
        return replace(Origin.of(instances.read(source, Scenario()), source), name=name)

    @cache
    def solver(values: str) -> SolverChoice:
        stored = json.loads(values)
        plans, name, version = given_plans(folder, stored), stored.pop("name"), stored.pop("version")
        if as_stored:
            return SolverChoice(name, version, stored, plans.get(stored.get("plan")))
        return SolverBuilder(plans).build(flattened(stored | {"name": name}, "solver."))

    specs: dict[str, RunSpec] = {}
    clocks = dict(zip(*folder.read("clock", run_ids=run_ids).to_pydict().values(), strict=True))
    columns = ("run_id", "instance", "instance_digest", "config", "currency", "given")
    for rows in folder.read("runs", columns, run_ids).to_batches(1000):
        for row in rows.to_pylist():
            config = json.loads(row["config"])
            source, run = (json.dumps(settings_in(config, group)) for group in (Source, Run))
            specs[row["run_id"]] = RunSpec(
                origin(row["instance"], row["instance_digest"], source),
                folder.scenario(row),
                solver(json.dumps(config["solver"])),
                part(Run, run),
                configs=config.get("configs", {}),
                clock=clocks.get(row["run_id"]),
            )
    return specs


def _changed_instance(stored: Instance, source: Source, scenario: Scenario) -> Instance:
    """The stored instance is written out as tables, and read back with the user's files in place of some."""
    new_arcs = bool(source.arcs or source.roads)
    with tempfile.TemporaryDirectory() as temporary, _in_the_user_s_words(Path(temporary), stored.name):
        tdglrp.inputs.export_instance(stored, Path(temporary))
        if new_arcs:
            Path(temporary, "arcs.csv").unlink(missing_ok=True)
        instance = replace(load_instance(replace(source, instance=temporary), scenario), name=stored.name)
    if new_arcs or not stored.given_arc_bytes:
        return instance
    before, now = (set(zip(case.site_ids, case.lon, case.lat, strict=True)) for case in (stored, instance))
    if moved := sorted(site for site, _, _ in now - before):
        raise InputError(f"The stored run's arcs no longer hold, for {name_some(moved)} moved. {OTHER_ARCS}")
    return replace(instance, streets=stored.streets) if stored.site_ids == instance.site_ids else instance


@contextmanager
def _in_the_user_s_words(temporary: Path, name: str) -> Iterator[None]:
    """Notes and errors name the stored run's tables, and not the temporary files that stand for them."""

    def reworded(text: str) -> str:
        text = re.sub(rf"{re.escape(str(temporary))}[/\\](\w+)\.\w+", r"the stored run's \1", text)
        text = text.replace(str(temporary), name).replace(temporary.name, name)
        return re.sub("^the stored", "The stored", text)

    def reword(record: logging.LogRecord) -> bool:
        record.msg, record.args = reworded(record.getMessage()), ()
        return not record.msg.startswith("Read the stored run's")

    logger.filters.insert(0, reword)  # ahead of a filter that holds records back
    try:
        yield
    except InputError as error:
        message = reworded(str(error))
        if message.startswith("The stored run's arcs"):
            message = f"{message.removesuffix(' Each direction needs its own row.')} {OTHER_ARCS}"
        raise InputError(message) from None
    finally:
        logger.removeFilter(reword)
