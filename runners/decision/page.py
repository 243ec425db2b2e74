"""Write a decision as one page that needs no network, as JSON and as text."""

import json
import math
from base64 import b64encode
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from runners.decision.tables import Page
from runners.output.saving import save
from runners.output.text import printable, text_table
from runners.store.files import atomic_write

MAP_WIDTH, MAP_HEIGHT, MAP_MARGIN = 340, 250, 22
LINKS = {"map": "The routes on a map", "plan": "The plan as a workbook", "drivers": "The drivers' sheets"}


def write_decision(
    folder: Path, content: Page, numbers: dict[str, Any], book: bytes, plan_files: list[Path]
) -> list[Path]:
    links = {(book_path := save(folder / "decision.xlsx", book)).name: "These figures as a workbook"}
    for path in (path for path in plan_files if path.suffix in (".html", ".xlsx")):
        links[path.relative_to(folder).as_posix()] = LINKS[path.stem.partition("-")[0]]
    templates = Environment(loader=PackageLoader(__package__, "."), autoescape=True, undefined=StrictUndefined)
    templates.trim_blocks = templates.lstrip_blocks = True
    templates.filters["base64"] = lambda content: b64encode(content).decode()
    html = templates.get_template("decision.html.jinja").render(content=content, map=_map(content), links=links)
    page = save(folder / "decision.html", html.encode(errors="replace"))
    finite = json.loads(json.dumps(numbers), parse_constant=lambda _: None)  # JSON has no infinity
    with atomic_write(folder / "decision.json") as file:
        file.write(json.dumps(finite, indent=1).encode())
    return [book_path, page]


def as_text(content: Page) -> str:
    def lines(*sentences: str) -> list[str]:
        return list(map(printable, sentences))

    blocks = [lines(f"{content.title}.", *content.verdict), lines("This rests on:", *map(": ".join, content.basis))]
    for part in content.sections:
        table = (
            [text_table(part.headings, (list(map(str, row)) for row in part.rows), part.numeric)] if part.rows else []
        )
        blocks.append([*lines(part.title, *part.answers), *table, *lines(*part.notes)])
    return "\n\n".join(map("\n".join, blocks))


def _map(content: Page) -> dict[str, Any]:
    instance = content.problem.instance
    x, y = instance.lon, instance.lat
    if instance.coordinates != "plane":
        x = x * math.cos(math.radians(y.mean()))
    scale = min((size - 2 * MAP_MARGIN) / (np.ptp(axis) or 1.0) for size, axis in ((MAP_WIDTH, x), (MAP_HEIGHT, y)))
    x, y = MAP_WIDTH / 2 + scale * (x - (x.min() + x.max()) / 2), MAP_HEIGHT / 2 - scale * (y - (y.min() + y.max()) / 2)
    places, depots = np.column_stack([x, y]).round(1).tolist(), instance.depots.id
    return {
        "size": (MAP_WIDTH, MAP_HEIGHT),
        "depots": [(name, *places[row], name in content.depots) for row, name in enumerate(depots)],
        "customers": places[len(depots) : len(depots) + len(instance.customers.id)],
    }
