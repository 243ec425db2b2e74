import re
from itertools import pairwise

import pytest
from pypdf import PdfReader

from runners.commands.report import main
from runners.output import figures
from runners.output.figures import log_scale, panels, settle, styled
from runners.report.figures import selection
from runners.report.figures.style import Drawing
from tests.report.folders import seeds, write


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The drawings by name, and the report's folder, for three solvers on six cases with long numbers."""
    runs = [
        run
        for solver in ("tsi_lr_iaco", "iaco", "lr_aco")
        for gamma in (1, 2, 3)
        for price in (0, 20_000)
        for run in seeds(
            [1_000_000 + 9 * price + gamma, 1_070_000],
            carbon_kg=800 - price / 100,
            carbon_price=price,
            gamma=gamma,
            solver=solver,
            parameters={"ants": 7},
        )
    ]
    folder, drawings = write(tmp_path_factory.mktemp("study"), runs), {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(figures, "PRINT_DPI", 100)
        drawn = selection._drawings
        patch.setattr(
            selection, "_drawings", lambda found: (drawings.setdefault(new.name, new) for new in drawn(found))
        )
        assert main([str(folder), "--formats", "html,markdown"]) == 0
    return drawings, folder / "report"


def test_no_numbers_on_an_axis_run_together(study):
    assert {"tradeoff", "by_carbon_price", "breakdown", "solvers", "convergence"} <= set(study[0])
    with styled():
        figure, [row] = panels(1, 2, 2.5, sharey="row")  # the layout widens these a good deal
        for axes in row:
            axes.plot([0, 20_000], [0, 1])
        settle(figure)
    for name, drawing in (study[0] | {"wide": Drawing("wide", "", figure)}).items():
        for axes in drawing.figure.axes:
            low, high = sorted(axes.get_xlim())
            labels = [label for label in axes.get_xticklabels() if low <= label.get_position()[0] <= high]
            boxes = [label.get_window_extent(drawing.figure.canvas.get_renderer()) for label in labels]
            assert len(boxes) > 1 or not axes.get_subplotspec().is_last_row(), name
            assert all(left.x1 + left.height / 4 < right.x0 for left, right in pairwise(boxes)), name


@pytest.mark.parametrize("span", [(21, 48), (20, 70), (20, 1000), (0.0011, 0.012), (1e-5, 3), (0, 5), (1, 1e9)])
def test_an_axis_of_any_range_has_a_few_plain_numbers(span):
    with styled():
        _, [[axes, _]] = panels(1, 2, 2.6)
        axes.plot([0, 1], span)
        log_scale(axes, "y")
        low, high = axes.get_ylim()
        labels = [label for label in axes.get_yticklabels() if low <= label.get_position()[1] <= high]
    assert 3 <= len(labels) <= 9 and not any("e" in label.get_text() for label in labels)
    assert [float(label.get_text()) for label in labels] == pytest.approx([each.get_position()[1] for each in labels])


def test_a_pdf_has_the_fonts_that_publishers_ask_for_and_a_legend_any_name(tmp_path):
    _, pdf = figures.save_figure(tmp_path / "line", lambda axes: axes.plot([0, 1], label="_mine $x$"), 1)
    assert b"/FontFile2" in pdf.read_bytes() and "_mine $x$" in PdfReader(pdf).pages[0].extract_text()


def test_each_case_of_a_sensitivity_figure_has_panels_of_its_own(study):
    figure = study[0]["by_carbon_price"].figure
    assert [axes.get_title("left") for axes in figure.axes[::2]] == ["gamma=1", "gamma=2", "gamma=3"]
    assert [text.get_text() for text in figure.legends[0].texts] == ["tsi_lr_iaco", "iaco", "lr_aco"]
    assert "CNY" in figure.axes[0].get_ylabel() and "CNY" in figure.axes[-1].get_xlabel()


def test_a_parameter_that_all_solvers_share_is_said_once(study):
    assert (study[1] / "report.html").read_text("utf-8").count("solver.ants=7") == 1


def test_the_page_has_its_figures_though_their_files_are_not_asked_for(study):
    drawings, folder = study
    assert (folder / "report.html").read_text("utf-8").count("<img ") == len(drawings) > 0
    assert ".png" not in (folder / "report.md").read_text("utf-8")
    assert re.findall(r'<a href="([^#].*?)"', (folder / "report.html").read_text("utf-8")) == ["report.md"]
    assert {path.name for path in folder.glob("[!.]*")} == {"report.html", "report.md", "command.json"}
