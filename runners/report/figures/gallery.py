"""All figures of a study."""

from collections.abc import Iterator

from matplotlib import style

from runners.report.assembly import Findings
from runners.report.content import Picture
from runners.report.figures.bars import breakdown, gaps, seeds
from runners.report.figures.convergence import convergence
from runners.report.figures.routes import routes
from runners.report.figures.style import STYLE, Drawing, rendered
from runners.report.figures.tradeoff import trade_off
from runners.report.figures.trends import trends


def paint(found: Findings) -> list[Picture]:
    with style.context(["default", STYLE]):  # a user's matplotlibrc could ask for TeX, which obeys names
        return [rendered(drawing) for drawing in _drawings(found)] if len(found.study.ok) else []


def _drawings(found: Findings) -> Iterator[Drawing]:
    study = found.study
    yield from trends(study)
    yield from trade_off(study, found.trade_offs)
    yield from gaps(study)
    yield from seeds(study, found.metric)
    yield from convergence(study, found.results)
    yield from breakdown(study)
    yield from routes(study, found.results)
