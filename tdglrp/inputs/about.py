"""The settings that an instance states for itself: in a folder's instance.yaml, or a workbook's sheet `instance`.

They lie between the defaults and what the user sets.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path
from typing import Any

import yaml

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.files import quoted, text_of
from tdglrp.inputs.headers import holds
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.reading import is_empty, read_sheets
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.units import key
from tdglrp.model.columns import Column, optional
from tdglrp.settings.fields import build, flattened
from tdglrp.settings.limits import MEGABYTE
from tdglrp.settings.named import TEXT_KEYS
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import ANYWHERE, Source

ABOUT_FILES = ("instance.yaml", "instance.yml", "instance.yaml.txt")  # Notepad adds its own ending
ABOUT_SHEET = Layout("instance", (Column("setting"), Column("value", blank=""), optional("meaning", "label")))
OF_READING = ("coordinates", "synthetic", "columns", "encoding", "returns", "service_min", "working_days")
OF_RULES = ("rules", "rule")  # a file of data may not have code imported
OF_SCENARIO = tuple(spec.name for spec in fields(Scenario) if spec.name not in OF_RULES)
OF_RUNS = (*OF_SCENARIO, "chargers", "working_days")  # these count as if they were typed, and a run stores them
VEHICLE_ARCS = "vehicle_arcs"  # by kind, the file of its own arcs: what an export keeps of real roads
SPEED_LIMITS = "speed_limits"  # and by road class, the class that it follows and the km/h that it never exceeds

Stated = dict[str, Any]  # by dotted names


def stated_in_file(file: Path) -> Stated:
    text = text_of(file, MEGABYTE).expandtabs().replace("\xa0", " ") if file.stat().st_size else ""
    try:
        stated = _parsed(text, "") or {}
        if not isinstance(stated, dict):
            raise InputError("it should hold lines such as 'coordinates: gcj02'.")
        return _checked(stated)
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{file}: {' '.join(str(error).split())}") from None


def about_sheet(sheets: Sequence[Sheet]) -> Sheet | None:
    return next((sheet for sheet in sheets if key(sheet.title) == "instance" and holds(sheet, ABOUT_SHEET)), None)


def stated_in_workbook(sheets: Sequence[Sheet]) -> Stated:
    if (sheet := about_sheet(sheets)) is None or is_empty([sheet], ABOUT_SHEET):
        return {}
    table, stated = read_sheets([sheet], ABOUT_SHEET), {}
    table.check_unique("setting")
    for index, (name, cell) in enumerate(zip(table["setting"], table["value"], strict=True)):
        try:
            if name and cell:
                stated[name] = cell if name.startswith("columns.") else _parsed(cell, name)
        except (yaml.YAMLError, ValueError, RecursionError):
            table.complain(index, "value", f"{quoted(cell)} is no value of a setting")
    table.check()
    try:
        return _checked(stated)
    except InputError as error:
        raise InputError(f"{table.where}: {error}") from None


def part_of(stated: Mapping[str, Any], heads: Sequence[str]) -> Stated:
    return {name: value for name, value in stated.items() if name.partition(".")[0] in heads}


def reading_settings(source: Source, stated: Stated) -> Source:
    """How to read the tables: as the instance states, with what the user typed or otherwise changed."""
    own, usual = build(Source, part_of(stated, OF_READING)), flattened(asdict(Source()))
    values = flattened(asdict(source)).items()
    changed = {name: value for name, value in values if name in source.given or value != usual[name]}
    changed |= {"columns": own.columns + source.columns, "coordinates": source.coordinates or own.coordinates}
    return replace(build(Source, flattened(asdict(own)) | changed), columns=changed["columns"])  # in this order


def under(settings: Mapping[str, Any], stated: Stated) -> dict[str, Any]:
    """The user's settings, and those of the instance that they leave open. `vehicle=NAME` sets its whole group."""
    own = flattened(settings) if stated else {}
    left_open = {name: value for name, value in stated.items() if name.partition(".")[0] not in own}
    return left_open | (own or dict(settings))


def _parsed(text: str, name: str) -> Any:
    if any(isinstance(token, yaml.AliasToken) for token in (yaml.scan(text) if "*" in text else ())):
        raise InputError("aliases (*name) are not read here.")  # nested ones can stand for gigabytes
    return _value(yaml.compose(text, yaml.SafeLoader), name)


def _value(node: yaml.Node | None, name: str) -> Any:
    """As it was typed. YAML 1.1 would read 16:00 as 960, 007 as 7 and NO as false, and drop a key that comes again."""
    if isinstance(node, yaml.MappingNode):
        values, line_of = dict[str, Any](), dict[str, int]()
        for inner, value in node.value:
            own, line = {str(inner.value): _value(value, f"{name}.{inner.value}")}, inner.start_mark.line + 1
            for setting in dict.fromkeys([*own, *flattened(own)]):
                if setting in line_of:
                    raise InputError(
                        f"{quoted(setting)} is set in line {line_of[setting]} and in line {line}. Keep one."
                    )
                line_of[setting] = line
            values |= own
        return values
    if isinstance(node, yaml.SequenceNode):
        return [_value(item, name) for item in node.value]
    if node is None or node.tag.endswith(":null"):
        return None
    is_text = TEXT_KEYS.search(name) or (node.tag.endswith(":int") and not re.fullmatch(r"0|[1-9]\d*", node.value))
    return node.value if is_text else yaml.constructor.SafeConstructor().construct_object(node)


def _checked(values: Mapping[Any, Any]) -> Stated:
    stated, known = {}, (*OF_READING, *OF_RUNS, VEHICLE_ARCS, SPEED_LIMITS)
    for name, value in flattened(values).items():
        head, dot, rest = name.partition(".")
        if head.lower() in known:
            stated[head.lower() + dot + rest] = value
        elif head.lower() not in ("name", "description"):
            raise InputError(f"{quoted(name)} is no setting that an instance can state.{suggestion(head, known)}")
    build(Source, part_of(stated, OF_READING))
    if stated.get("chargers", ANYWHERE) != ANYWHERE:
        raise InputError(f"chargers can only be '{ANYWHERE}' here. A table of them lies beside the other tables.")
    build(Scenario, part_of(stated, OF_SCENARIO))
    return stated
