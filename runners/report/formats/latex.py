"""A booktabs tabular for each table, to \\input, and one document that holds the whole report."""

import re
import textwrap
from collections.abc import Iterator, Sequence

from runners.output.text import printable
from runners.report.content import Report, Section
from runners.report.fonts import fallback
from runners.report.formats.display import Column, display

ROWS_ON_A_PAGE = 30
MOST_ROWS = 10 * ROWS_ON_A_PAGE
HEADING_WIDTH = 12
LONG_TEXT = 60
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
            shown = display(table)
            text = (
                f"% {printable(table.title)}. Needs \\usepackage{{booktabs}}.\n{_tabular(shown.columns, shown.rows)}\n"
            )
            yield f"{section.folder}{table.name}.tex", text.encode()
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
        for first in range(0, len(table.frame[:MOST_ROWS]), ROWS_ON_A_PAGE):
            tabular = _tabular(shown.columns, shown.rows[first : first + ROWS_ON_A_PAGE])
            title, note = escaped(table.title) + " (continued)" * (first > 0), escaped(shown.note)
            yield f"\\together{{\\textbf{{{title}}}\n\n\\shrunk{{\\small{tabular}}}\n\n{{\\footnotesize {note}\\par}}}}"
    for picture in section.pictures:
        size = r"width=0.8\linewidth,height=0.8\textheight,keepaspectratio"
        graphic = rf"\includegraphics[{size}]{{{section.folder}{picture.name}.pdf}}"
        yield f"\\together{{{graphic}\n\n{escaped(picture.caption)}}}"


def _tabular(columns: list[Column], rows: Sequence[Sequence[str]]) -> str:
    aligns = ["r" if column.numeric else "l" for column in columns]
    kinds = [
        "p{9cm}" if max(map(len, column.cells)) > LONG_TEXT else align
        for column, align in zip(columns, aligns, strict=True)
    ]
    return "\n".join(
        [
            rf"\begin{{tabular}}{{{''.join(kinds)}}}",
            r"\toprule",
            " & ".join(map(_heading, columns, aligns)) + r" \\",
            r"\midrule",
            *(" & ".join(map(_cell, columns, row)) + r" \\" for row in rows),
            r"\bottomrule",
            r"\end{tabular}",
        ]
    )


def _heading(column: Column, align: str) -> str:
    lines = [escaped(line) for line in textwrap.wrap(column.heading, HEADING_WIDTH, break_long_words=False)]
    return lines[0] if len(lines) == 1 else rf"\shortstack[{align}]{{" + r"\\".join(lines) + "}"


def _cell(column: Column, text: str) -> str:
    return escaped("−" + text[1:] if column.numeric and text.startswith("-") else text)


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
