"""Write a decision as one page that needs no network, as a workbook, as JSON and as text."""

import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined
from openpyxl import Workbook

from runners.decision.content import Content
from runners.decision.tables import Cell, Figure
from runners.output.saving import save
from runners.output.text import printable, text_table
from runners.output.workbooks import number_cell, start_table, text_cell, workbook_bytes
from runners.store.files import atomic_write

MAP_WIDTH, MAP_HEIGHT, MAP_MARGIN = 340, 250, 22
LINKS = {"map": "The routes on a map", "plan": "The plan as a workbook", "drivers": "The drivers' sheets"}


def write_decision(folder: Path, content: Content, plan_files: list[Path]) -> list[Path]:
    book = save(folder / "decision.xlsx", workbook_bytes(_workbook(content)))
    links = {book.name: "These figures as a workbook"}
    for path in (path for path in plan_files if path.suffix in (".html", ".xlsx")):
        links[path.relative_to(folder).as_posix()] = LINKS[path.stem.partition("-")[0]]
    templates = Environment(
        loader=PackageLoader(__package__, "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    html = templates.get_template("decision.html.jinja").render(content=content, map=_map(content), links=links)
    page = save(folder / "decision.html", html.encode(errors="replace"))
    numbers = json.dumps(
        asdict(content.findings) | {"working_days": content.working_days, "currency": content.currency}
    )
    with atomic_write(folder / "decision.json") as file:  # JSON has no infinity
        file.write(json.dumps(json.loads(numbers, parse_constant=lambda _: None), indent=1).encode())
    return [book, page]


def as_text(content: Content) -> str:
    def lines(*sentences: str) -> list[str]:
        return list(map(printable, sentences))

    blocks = [lines(f"{content.title}.", *content.verdict), lines("This rests on:", *map(": ".join, content.basis))]
    for part in content.sections:
        table = (
            [text_table(part.headings, (list(map(str, row)) for row in part.rows), part.numeric)] if part.rows else []
        )
        blocks.append([*lines(part.title, *part.answers), *table, *lines(*part.notes)])
    return "\n\n".join(map("\n".join, blocks))


def _workbook(content: Content) -> Workbook:
    def cells(*row: Cell) -> list[Any]:
        return [
            number_cell(sheet, c.value, c.number_format) if isinstance(c, Figure) else text_cell(sheet, c) for c in row
        ]

    book = Workbook(write_only=True)
    sheet = book.create_sheet("Decision")
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 56, 18
    for heading, rows in (
        ("What the figures rest on", content.basis),
        (content.title, [*content.key_figures, *zip(content.verdict)]),
        ("How this was worked out", list(zip(content.method))),
    ):
        for row in ([text_cell(sheet, heading, bold=True)], *(cells(*row) for row in rows), []):
            sheet.append(row)
    for part in (part for part in content.sections if part.rows):
        sheet = book.create_sheet(part.key.capitalize())
        start_table(sheet, part.headings, [map(str, column) for column in zip(*part.rows, strict=True)], len(part.rows))
        for line in (*part.rows, (), *zip([part.title, *part.answers, *part.notes])):
            sheet.append(cells(*line))
    return book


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
