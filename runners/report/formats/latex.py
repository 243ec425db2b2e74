"""Booktabs tabulars for each table, to \\input, and one document that holds the whole report."""

import re
from collections.abc import Iterator

from runners.output.text import printable
from runners.report.content import Report, Section, Table
from runners.report.fonts import fallback
from runners.report.formats.display import Column, display
from runners.report.formats.fitting import GAP_EM, Lines, Wrapped, height, pieces

MOST_ROWS = 300
# The text area of the standard article class at 10, 11 and 12 pt, in em and lines of its \footnotesize.
ARTICLE_EM, ARTICLE_LINES = 38.5, 40
LANDSCAPE_EM, LANDSCAPE_LINES = 84.0, 38  # of report.tex
LAST_LATIN_LETTER = "\xff"

_ESCAPES = str.maketrans(
    {
        **{char: f"\\{char}" for char in "&%$#_{}"},
        **{char: f"{{{char}}}" for char in "[]*`"},  # the first three would be options of the \\ before them
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "–": r"\textendash{}",
        "−": "$-$",
        "γ": r"$\gamma$",
    }
)

_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=18mm]{geometry}
\usepackage{booktabs,graphicx,iftex}
\setlength{\parindent}{0pt}
\setlength{\parskip}{6pt}
\setcounter{secnumdepth}{0}
\newcommand{\shrunk}[1]{\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{#1}}
\newcommand{\together}[1]{\par\begin{minipage}{\linewidth}\setlength{\parskip}{6pt}#1\end{minipage}\par\bigskip}"""


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    blocks = [rf"\section{{{escaped(report.title)}}}", *map(escaped, report.notes)]
    for section in report.sections:
        blocks += _section(section)
        for table in section.readable_tables:
            heading = f"% {printable(table.title)}. Needs \\usepackage{{booktabs}}.\n"
            yield f"{section.folder}{table.name}.tex", (heading + _fitted(table)).encode()
    body = "\n\n".join(blocks)
    document = [_PREAMBLE, *_other_scripts(body), r"\begin{document}", body, r"\end{document}", ""]
    yield "report.tex", "\n".join(document).encode()


def escaped(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", printable(text).translate(_ESCAPES))


def _section(section: Section) -> Iterator[str]:
    if section.folder:
        yield rf"\clearpage\section{{{escaped(section.title)}}}"
    yield from map(escaped, section.notes)
    for table in section.readable_tables:
        shown = display(table, MOST_ROWS)
        for number, box in enumerate(_boxes(shown.columns, LANDSCAPE_EM, LANDSCAPE_LINES)):
            title, note = escaped(table.title) + " (continued)" * (number > 0), escaped(shown.note)
            yield f"\\together{{\\textbf{{{title}}}\n\n\\shrunk{{{box}}}\n\n{{\\footnotesize {note}\\par}}}}"
    for picture in section.pictures:
        size = r"width=0.8\linewidth,height=0.8\textheight,keepaspectratio"
        graphic = rf"\includegraphics[{size}]{{{section.folder}{picture.name}.pdf}}"
        yield f"\\together{{{graphic}\n\n{escaped(picture.caption)}}}"


def _fitted(table: Table) -> str:
    """For any document. Where the lines are shorter than an article's and graphicx is loaded, it shrinks to them."""
    shrink = r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi"
    boxes = _boxes(display(table).columns, ARTICLE_EM, ARTICLE_LINES)
    return "\\medskip\n".join(f"\\par\\noindent{{\\sbox0{{{box}}}%\n{shrink}\\usebox0}}\\par\n" for box in boxes)


def _boxes(columns: list[Column], width_em: float, most_lines: int) -> Iterator[str]:
    """As many pieces as fit a page are stacked in one box, so that most tables are one box, to float or to centre."""
    stacks: list[list[list[Wrapped]]] = []
    for piece in pieces(columns, width_em, most_lines):
        if not stacks or sum(map(height, [*stacks[-1], piece])) > most_lines:
            stacks.append([])
        stacks[-1].append(piece)
    for stack in stacks:
        body = "\\\\\\addlinespace\n".join(map(_tabular, stack))
        if len(stack) > 1:
            body = f"\\begin{{tabular}}{{@{{}}l@{{}}}}\n{body}\n\\end{{tabular}}"
        yield f"\\footnotesize\\setlength{{\\tabcolsep}}{{{GAP_EM / 2}em}}%\n{body}"


def _tabular(piece: list[Wrapped]) -> str:
    aligns = ["r" if column.numeric else "l" for column in piece]
    headings = (_stacked(column.heading, align, "b") for column, align in zip(piece, aligns, strict=True))
    rows = zip(*(column.cells for column in piece), strict=True)
    return "\n".join(
        [
            rf"\begin{{tabular}}{{@{{}}{''.join(aligns)}@{{}}}}",
            r"\toprule",
            " & ".join(headings) + r" \\",
            r"\midrule",
            *(" & ".join(map(_stacked, row, aligns)) + r" \\" for row in rows),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )


def _stacked(lines: Lines, align: str, baseline: str = "t") -> str:
    text = r"\\".join(escaped(re.sub(r"^-(?=\d)", "−", line) if align == "r" else line) for line in lines)
    return text if len(lines) == 1 else rf"\begin{{tabular}}[{baseline}]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"


def _other_scripts(body: str) -> Iterator[str]:
    """LuaLaTeX and XeLaTeX get a font that has the names' letters. pdfLaTeX has none, and prints their numbers."""
    if letters := sorted({char for char in body if not char.isascii()}):
        yield r"\ifPDFTeX\usepackage[T1]{fontenc}\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}"
        for char in letters:
            if char > LAST_LATIN_LETTER:
                known = rf"\ifcsname u8:\detokenize{{{char}}}\endcsname"
                yield rf"{known}\else\DeclareUnicodeCharacter{{{ord(char):04X}}}{{{{[U+{ord(char):04X}]}}}}\fi"
        yield r"\else\usepackage{fontspec}"
        for family in fallback("".join(letters))[0][:1]:
            yield rf"\IfFontExistsTF{{{family}}}{{\setmainfont{{{family}}}}}{{}}"
        yield r"\fi"
