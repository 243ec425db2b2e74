"""What a decision says, of one year or of several: as a page that needs no network, a workbook, JSON and text."""

import json
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from runners.output.cells import Cell, Heading
from runners.output.pages import rendered
from runners.output.saving import discard, save
from runners.output.text import aligned, paragraphs
from runners.output.workbooks import Book
from runners.plan.files import write_files
from runners.plan.selection import select_run
from runners.store.files import atomic_write
from tdglrp import Problem

CASH_FLOW = "cash_flow.csv"
MAP_WIDTH, MAP_HEIGHT, MAP_MARGIN = 340, 250, 22
LINKS = {"map": "The routes on a map", "plan": "The plan as a workbook", "drivers": "The drivers' sheets"}

Row = dict[str, Cell]  # by heading


@dataclass(frozen=True)
class Section:
    """Its table has only the columns that some row fills."""

    key: str
    title: str
    table: Sequence[Row]
    answers: Sequence[str] = ()
    notes: Sequence[str] = ()
    charts: Mapping[str, bytes] = field(default_factory=dict)  # as SVG, by title

    @property
    def headings(self) -> list[str]:
        headings = dict.fromkeys(heading for row in self.table for heading in row)
        return [heading for heading in headings if any(row.get(heading) for row in self.table)]

    @property
    def rows(self) -> list[list[Cell]]:
        return [list(map(row.get, self.headings)) for row in self.table]


@dataclass(frozen=True)
class Page:
    problem: Problem
    title: str
    depots: tuple[str, ...]  # for the map
    basis: list[tuple[str, str]]
    key_figures: Row
    verdict: list[str]
    sections: list[Section]
    method: list[str]
    numbers: dict[str, Any]  # for decision.json
    add_sheets: Callable[[Book], None] | None = None

    def as_text(self) -> str:
        blocks = [[f"{self.title}.", *self.verdict], ["This rests on:", *map(": ".join, self.basis)]]
        blocks += [[s.title, *s.answers, *aligned(s.headings, s.rows), *s.notes] for s in self.sections]
        return paragraphs(blocks)

    def write(self, folder: Path, working_days: float) -> list[Path]:
        """The recommended plan's files too."""
        run, today_id = select_run(folder, self.numbers["run_id"]), self.numbers["today_run_id"]
        plan_files = write_files(folder / "plan", run.beside(select_run(folder, today_id)) if today_id else run)
        book = save(folder / "decision.xlsx", self._workbook())
        links = {book.name: "These figures as a workbook"}
        for path in (path for path in plan_files if path.suffix in (".html", ".xlsx")):
            links[path.relative_to(folder).as_posix()] = LINKS[path.stem.partition("-")[0]]
        html = rendered("decision/decision.html.jinja", content=self, map=self._map(), links=links)
        numbers = self.numbers | {"working_days": working_days, "currency": self.problem.scenario.currency}
        finite = json.loads(json.dumps(numbers), parse_constant=lambda _: None)  # JSON has no infinity
        with atomic_write(folder / "decision.json") as file:
            file.write(json.dumps(finite, indent=1).encode())
        return [book, save(folder / "decision.html", html)]

    def _workbook(self) -> bytes:
        answer = [(), [Heading(self.title)], *self.key_figures.items(), *zip(self.verdict), (), *zip(self.method)]
        book = Book()
        book.add_text("Decision", [[Heading("What the figures rest on")], *self.basis, *answer], [64, 18])
        if self.add_sheets:
            self.add_sheets(book)
        for section in (section for section in self.sections if section.table):
            sheet = book.add_table(section.key.capitalize(), section.headings, section.rows)
            book.write_rows(sheet, len(section.table) + 2, zip([section.title, *section.answers, *section.notes]))
        return book.content()

    def _map(self) -> dict[str, Any]:
        instance = self.problem.instance
        x, y = instance.lon, -instance.lat  # a picture's y runs downwards
        if instance.coordinates != "plane":
            x = x * math.cos(math.radians(y.mean()))
        places, size, depots = np.column_stack([x, y]), np.array([MAP_WIDTH, MAP_HEIGHT]), instance.depots.id
        scale = min((size - 2 * MAP_MARGIN) / [np.ptp(x) or 1.0, np.ptp(y) or 1.0])
        points = (size / 2 + scale * (places - (places.min(axis=0) + places.max(axis=0)) / 2)).round(1).tolist()
        return {
            "size": size,
            "depots": [(name, *points[row], name in self.depots) for row, name in enumerate(depots)],
            "customers": points[len(depots) : len(depots) + len(instance.customers.id)],
        }


def discard_page(folder: Path) -> None:
    for name in ("decision.html", "decision.xlsx", "decision.json", CASH_FLOW):
        discard(folder / name)


def listed(names: Iterable[str]) -> str:
    *others, last = list(names) or ["none"]
    return f"{', '.join(others)} and {last}" if others else last
