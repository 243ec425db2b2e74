"""All figures of a study."""

import os
from collections.abc import Iterator

from matplotlib import style
from matplotlib.figure import Figure

from runners.report.assembly import Findings, analyse
from runners.report.content import Picture
from runners.report.figures import across, bars
from runners.report.figures.convergence import convergence
from runners.report.figures.location import lr_depots
from runners.report.figures.routes import routes
from runners.report.figures.style import STYLE, Drawing, rendered, settle
from runners.report.figures.tradeoff import trade_off
from runners.report.figures.trends import trends
from runners.report.options import Options
from tdglrp import InputError
from tdglrp.errors import suggestion


def paint(found: Findings, *, with_pdf: bool = True) -> list[Picture]:
    with style.context(["default", STYLE]):  # a user's matplotlibrc could ask for TeX, which obeys names
        return [rendered(drawing, with_pdf=with_pdf) for drawing in _drawings(found)]


def one_figure(folder: str | os.PathLike[str], name: str, options: Options) -> Figure:
    [found] = analyse([folder], options)[1].values()
    names = []
    with style.context(["default", STYLE]):
        for drawing in _drawings(found):
            if drawing.name == name:
                settle(drawing.figure)
                return drawing.figure
            names.append(drawing.name)
    hint = suggestion(name, names) or f" They give {', '.join(names) or 'none'}."
    raise InputError(f"The runs in {folder} give no figure '{name}'.{hint}")


def _drawings(found: Findings) -> Iterator[Drawing]:
    study, by_problem = found.study, found.by_problem
    if study.ok.empty:
        return
    yield from across.performance_profile(by_problem, found.scores, found.metric)
    yield from across.critical_difference(by_problem, found.scores)
    yield from across.time_to_target(by_problem, found.times_to_target)
    yield from bars.main_effects(found.main_effects, found.metric)
    yield from trends(study)
    yield from trade_off(by_problem, found.trade_offs)
    yield from bars.gaps(by_problem)
    yield from bars.seeds(study, found.metric)
    yield from convergence(by_problem, found.results)
    yield from lr_depots(by_problem, found.results)
    yield from bars.breakdown(study)
    yield from routes(by_problem, found.results)
