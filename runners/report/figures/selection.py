"""The figures that a study's runs allow."""

import os
from collections.abc import Iterator

from matplotlib.figure import Figure

from runners.output.figures import picture, settle, styled
from runners.report.content import CaptionedPicture
from runners.report.figures import across, bars, convergence, routes, trends
from runners.report.figures.style import Drawing
from runners.report.findings import Findings, analyse
from runners.report.options import Options
from tdglrp import InputError
from tdglrp.errors import suggestion


def pictures(found: Findings, *, with_pdf: bool) -> list[CaptionedPicture]:
    with styled():
        return [
            CaptionedPicture(name, caption, *picture(figure, with_pdf=with_pdf))
            for name, caption, figure in _drawings(found)
        ]


def one_figure(folder: str | os.PathLike[str], name: str, options: Options) -> Figure:
    found, *others = analyse([folder], options).values()
    if others:
        raise InputError(f"The runs in {folder} are in several currencies. Choose one, as in where='currency=GBP'.")
    names = []
    with styled():
        for drawing in _drawings(found):
            if drawing.name == name:
                settle(drawing.figure)
                return drawing.figure
            names.append(drawing.name)
    hint = suggestion(name, names) or f" They give {', '.join(names) or 'none'}."
    raise InputError(f"The runs in {folder} give no figure '{name}'.{hint}")


def _drawings(found: Findings) -> Iterator[Drawing]:
    study, by_problem, results = found.study, found.by_problem, found.results
    if study.ok.empty:
        return
    if found.anytime:
        yield from across.mean_against_time(by_problem, found.anytime)
        yield from across.time_to_target(by_problem, found.anytime)
    if found.scores:
        yield from across.performance_profile(by_problem, found.scores)
        yield from across.critical_difference(by_problem, found.scores)
    yield from bars.main_effects(found.main_effects.frame, study.metric)
    yield from trends.trends(study)
    yield from trends.trade_off(by_problem, found.trade_offs)
    yield from bars.seeds(study)
    yield from convergence.convergence(by_problem, results)
    yield from convergence.lr_depots(by_problem, results)
    yield from bars.breakdown(study, results.parts)
    yield from routes.routes(by_problem, results)
