import html
import io
import os
import re
import shutil
from contextlib import redirect_stdout
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from matplotlib import font_manager, get_data_path

import tdglrp.inputs
from runners.commands.report import main
from runners.output import figures, fonts
from runners.report.figures.convergence import best_so_far
from tdglrp import InputError
from tests.plan.browser import assert_fits_paper_and_phone, browser  # noqa: F401
from tests.report.folders import run, seeds, write
from tests.report.latex import compiled

IN_NO_FONT = "\U00031349"  # one of the rarest Chinese characters
NAMES = ["=1+1", "<b>_50%&", r"[a]|$\frac{$ #~^*", f"北京{IN_NO_FONT}"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The folder that the command wrote for two studies, and what it printed."""
    runs = [
        run(7000 + 10 * seed + len(solver), seed, instance=name, solver=solver, studies=["<i>names & more"])
        for name in NAMES
        for solver in ("iaco", "lr_aco")
        for seed in (0, 1)
    ]
    for price, gamma, size in ((0, 1, 70), (1000, 1, 70), (0, 2, 70), (0, 1, 20)):
        settings = {"carbon_price": price, "gamma": gamma, "size": size, "content": str(size)}
        runs += seeds([7000 + price / 100, 7100], carbon_kg=800 - price / 10, studies=["grid"], **settings)
    runs += [run(None, 2, status="failed", studies=["grid"]), run(None, 3, status="missing", studies=["grid"])]
    folder = write(tmp_path_factory.mktemp("结果 (1)"), runs)
    with redirect_stdout(io.StringIO()) as printed, pytest.MonkeyPatch.context() as patch:
        patch.setattr(figures, "PRINT_DPI", 40)
        patch.setattr(figures, "PDF_FONT_TYPE", 3)  # which is far quicker to embed
        assert main([str(folder)]) == 0
    return folder / "report", printed.getvalue()


def test_the_terminal_counts_every_run_and_shows_each_study(report):
    printed = " ".join(report[1].split())
    assert "26 runs: 24 ok, 0 infeasible, 1 failed, 1 missing." in printed
    assert "What varies: instance, solver." in printed and "What varies: size, carbon_price, gamma." in printed
    assert all(name in printed for name in NAMES) and "7,009.00" in printed


def test_csv_has_every_digit_and_no_formula(report):
    summary = pd.read_csv(report[0] / "i_names_more/summary.csv")
    assert set(summary.instance) == {"'=1+1", *NAMES[1:]}
    assert summary.sd[0] == pytest.approx(50**0.5, rel=1e-12)


def test_the_workbook_holds_numbers_and_text_but_no_formula(report):
    book = openpyxl.load_workbook(report[0] / "report.xlsx")
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}
    summary = pd.read_excel(report[0] / "report.xlsx", "i_names_more summary", engine="openpyxl")
    assert set(summary.instance) == set(NAMES) and set(summary["Mean (CNY)"]) == {7009, 7011}


def test_markdown_keeps_its_columns(report):
    text = (report[0] / "report.md").read_text()
    assert r"&lt;b&gt;\_50%&amp;" in text and "<b>" not in text and "<i>" not in text
    for grid in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        assert len({len(re.findall(r"(?<!\\)\|", row)) for row in grid.splitlines()}) == 1
    assert all((report[0] / link).exists() for link in re.findall(r"!\[\w+\]\((.*)\)", text))


def test_every_figure_is_there_twice(report):
    names = {"by_carbon_price", "by_gamma", "time_by_size", "tradeoff", "convergence", "breakdown", "routes"}
    for suffix, start in ((".pdf", b"%PDF"), (".png", b"\x89PNG")):
        files = list((report[0] / "grid").glob(f"*{suffix}"))
        assert {file.stem for file in files} == names
        assert all(file.read_bytes().startswith(start) for file in files)


def test_a_letter_that_no_font_has_gets_one_note(report):
    assert report[1].count("font") == 1 and "A font is missing" in report[1]


def test_a_font_that_was_installed_after_matplotlib_s_cache_is_used_without_a_word(monkeypatch, caplog):
    known, letter = font_manager.fontManager, "\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}"
    path = str(Path(get_data_path(), "fonts", "ttf", "STIXGeneralBol.ttf"))  # it has no regular weight
    monkeypatch.setattr(known, "ttflist", [font for font in known.ttflist if font.name == fonts.BASE_FAMILY])
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [path])
    monkeypatch.setattr(fonts, "_families", fonts._families.__wrapped__)
    assert fonts.fallback.__wrapped__(f"é{letter}{IN_NO_FONT}") == (("STIXGeneral",), {IN_NO_FONT})
    assert not caplog.records
    known._findfont_cached.cache_clear()


def test_the_page_and_the_workbook_start_with_what_the_money_rests_on(report):
    basis = tdglrp.inputs.basis(tdglrp.load("beijing"))
    page = html.unescape((report[0] / "report.html").read_text("utf-8")).partition("<table")[0]
    contents = list(openpyxl.load_workbook(report[0] / "report.xlsx").worksheets[0].values)
    for topic, sentence in basis:
        assert sentence in page and (topic, sentence) in contents


def test_latex_compiles_fits_and_prints_the_names(report, tmp_path):
    text = compiled(report[0] / "report.tex", tmp_path)
    assert "=1+1" in text and "[U+5317][U+4EAC]" in text


def test_latex_escapes_names(report):
    text = (report[0] / "i_names_more/summary.tex").read_text()
    assert r"\textless{}b\textgreater{}\_50\%\& &" in text and r"\frac" not in text and r"\toprule" in text


def test_the_page_fits_paper_and_phone(report, browser):  # noqa: F811
    assert_fits_paper_and_phone(browser, report[0] / "report.html", "h1, .basis dd, section > p:not(.files)")


def test_the_page_needs_nothing_else_and_shows_names_as_text(report, browser, tmp_path):  # noqa: F811
    alone = Path(shutil.copy(report[0] / "report.html", tmp_path))
    with browser.new_page(offline=True) as page:
        complaints, requests = [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(alone.as_uri())
        assert set(NAMES) <= set(page.locator("td").all_inner_texts())
        assert page.locator("b, i, script").count() == 0
        widths = page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
        links = page.locator(".files a").evaluate_all("links => links.map(link => link.getAttribute('href'))")
        page.emulate_media(media="print")
        for paper_px in (700, 1030):  # A4, upright and on its side
            page.set_viewport_size({"width": paper_px, "height": 700})
            edges = page.locator("table").evaluate_all("all => all.map(table => table.getBoundingClientRect().right)")
            assert len(edges) > 10 and max(edges) <= paper_px
    assert {report[0] / link for link in links} == set(report[0].rglob("[!.]*.*")) - {
        report[0] / "report.html",
        report[0] / "command.json",
    }
    assert len(widths) == len(list(report[0].glob("*/*.png"))) and all(widths)
    assert (complaints, requests) == ([], [alone.as_uri()])


def test_a_new_report_replaces_the_old_and_leaves_other_files(tmp_path):
    folder = write(tmp_path, [run(1, studies=["a"]), run(2, gamma=2, studies=["b"])])
    main([str(folder), "--formats", "csv"])
    (folder / "report/a/mine.csv").touch()
    main([str(folder), "--formats", "csv", "--together"])
    assert os.listdir(folder / "report/a") == ["mine.csv"] and not (folder / "report/b").exists()  # noqa: PTH208
    assert len(pd.read_csv(folder / "report/summary.csv")) == 2


def test_a_sweep_that_has_only_just_begun(tmp_path, capsys):
    folder = write(tmp_path, [run(status="missing", solver=name) for name in ("iaco", "lr_aco")])
    assert main([str(folder), "--pivot", "solver", "--reprice", "gamma=2"]) == 0
    assert "0 ok, 0 infeasible, 0 failed, 2 missing" in capsys.readouterr().out


def test_mistakes_on_the_command_line(tmp_path):
    folder = str(write(tmp_path / "some", [run(1)]))
    (tmp_path / "file").touch()
    for arguments, message in (
        ([str(tmp_path)], "not a result folder"),
        ([str(write(tmp_path / "empty", []))], "no runs"),
        ([folder, "gamma=1"], "--where gamma=1"),
        ([folder, "--formats", "latx"], "Did you mean 'latex'"),
        ([folder, "--formats", "csv", "--output", str(tmp_path / "file")], "cannot be written"),
    ):
        with pytest.raises(InputError, match=message):
            main(arguments)


def test_convergence_starts_when_all_have_a_plan_and_keeps_the_last_cost():
    points = [("a", 1, 9.0), ("a", 3, 5.0), ("b", 2, 8.0), ("b", 6, 4.0)]
    moments, costs = best_so_far(pd.DataFrame(points, columns=["run_id", "iteration", "best_cost"]), "iteration")
    assert (moments.tolist(), costs.tolist()) == ([2, 3, 6], [[9, 5, 5], [8, 8, 4]])
