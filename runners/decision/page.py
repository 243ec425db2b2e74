"""Write a decision as one page that needs no network, as JSON, and as text."""

import json
import math
from dataclasses import asdict
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, StrictUndefined

from runners.decision.content import Content, Section
from runners.output.text import printable
from runners.store.files import atomic_write
from tdglrp import InputError

MAP_WIDTH, MAP_HEIGHT, MAP_MARGIN = 340, 250, 22


def write_page(folder: Path, content: Content) -> Path:
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    template = templates.from_string(files(__package__).joinpath("decision.html.jinja").read_text("utf-8"))
    page = template.render(content=content, map=_map(content), intervals=_intervals(content))
    numbers = _finite(asdict(content.findings) | {"working_days": content.working_days})
    for path, text in ((folder / "decision.json", json.dumps(numbers, indent=1)), (folder / "decision.html", page)):
        try:
            with atomic_write(path) as file:
                file.write(text.encode(errors="replace"))
        except OSError as cause:
            raise InputError(f"{path} cannot be written: {cause.strerror or cause}.") from None
    return path


def as_text(content: Content) -> str:
    blocks = [[f"{content.title}.", *content.verdict]]
    blocks += [[part.title, *part.answers, *_aligned(part), *part.notes] for part in content.sections]
    return "\n\n".join("\n".join(map(printable, lines)) for lines in blocks)


def _aligned(section: Section) -> list[str]:
    rows = [[heading.removeprefix(">") for heading in section.headings], *section.rows]
    forms = [
        f"{'>' if heading.startswith('>') else '<'}{max(map(len, column))}"
        for heading, column in zip(section.headings, zip(*rows, strict=True), strict=True)
    ]
    return [f"  {'  '.join(map(format, row, forms))}".rstrip() for row in rows if row]


def _map(content: Content) -> dict[str, Any]:
    instance = content.problem.instance
    x, y = instance.lon, instance.lat
    if instance.coordinates != "plane":
        x = x * math.cos(math.radians(y.mean()))
    scale = min((size - 2 * MAP_MARGIN) / (np.ptp(axis) or 1.0) for size, axis in ((MAP_WIDTH, x), (MAP_HEIGHT, y)))
    x, y = MAP_WIDTH / 2 + scale * (x - (x.min() + x.max()) / 2), MAP_HEIGHT / 2 - scale * (y - (y.min() + y.max()) / 2)
    places, depots = np.column_stack([x, y]).round(1).tolist(), instance.depots.id
    return {
        "size": (MAP_WIDTH, MAP_HEIGHT),
        "depots": [(name, *places[row], name in content.best.depots) for row, name in enumerate(depots)],
        "customers": places[len(depots) : len(depots) + len(instance.customers.id)],
    }


def _intervals(content: Content) -> list[list[float] | None]:
    """For each rival shown: where zero, its interval's ends and its difference lie, in percent of the chart."""
    spans = [(0.0, o.difference - o.margin, o.difference + o.margin, o.difference) for o in content.shown]
    points = [point for span in spans for point in span if math.isfinite(point)]
    low, width = min(points), (max(points) - min(points)) or 1.0
    return [[round(4 + 92 * (p - low) / width, 1) for p in span] if math.isfinite(span[-1]) else None for span in spans]


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _finite(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value
