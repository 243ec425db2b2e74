"""Booktabs tabulars for each table, to \\input, and one document that holds the whole report."""

import re
import textwrap
from collections.abc import Iterator
from itertools import accumulate, groupby
from math import ceil
from string import Template

from runners.output.fonts import fallback
from runners.output.text import printable
from runners.report.content import Report, Section, Table
from runners.report.formats.display import NOTHING, Column, display

MOST_ROWS = 300
# What the text area holds at \footnotesize: of the standard article class, and of report.tex.
ARTICLE_CHARACTERS, LANDSCAPE_CHARACTERS, LINES = 72, 160, 28
CELL_CHARACTERS, CELL_LINES, GAP_CHARACTERS = 32, 6, 2
MOST_ROWS_UPRIGHT, MOST_ROWS_TURNED = 64, 36  # of a float, so that its type stays near 6 pt
LAST_LATIN_LETTER = "\xff"
SHRINK = r"\ifdefined\resizebox\ifdim\wd0>\linewidth\sbox0{\resizebox{\linewidth}{!}{\usebox0}}\fi\fi"

_ESCAPES = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "−": "$-$",
    "γ": r"$\gamma$",
    "†": r"$\dagger$",
    "‡": r"$\ddagger$",
}
_ESCAPES |= {char: f"{{{char}}}" for char in "[]*`"}  # the first three would be options of the \\ before them
_NAMES = ("backslash", "asciitilde", "asciicircum", "less", "greater", "bar", "endash")
_ESCAPES |= {char: f"\\text{name}{{}}" for char, name in zip("\\~^<>|–", _NAMES, strict=True)}

# Box 4 is the table, and box 2 its note. \dimen8 is the height that the page has left for the table.
_FLOAT = Template(r"""\begin{table*}[tp]
\sbox4{$box}
\def\fitted{\centering$caption\smallskip
\sbox2{\parbox{\linewidth}{\scriptsize $note}}
\advance\dimen8 by-\dimexpr\ht2+\dp2+4\baselineskip\relax\sbox0{\usebox4}$shrink
\ifdim\dimexpr\ht0+\dp0>\dimen8 \sbox0{\resizebox*{!}{\dimen8}{\usebox0}}\fi
\usebox0\par\smallskip\usebox2}
\ifdim\wd4>$turn_from\centering\dimen8=\textwidth\rotatebox{90}{\begin{minipage}{\textheight}\fitted\end{minipage}}
\else\dimen8=\textheight\fitted\fi
\end{table*}
""")
_PREAMBLE = r"""\documentclass{article}
\usepackage[a4paper,landscape,margin=18mm]{geometry}
\usepackage{booktabs,graphicx,iftex}
\setlength{\parindent}{0pt}\setlength{\parskip}{6pt}\setcounter{secnumdepth}{0}\raggedright"""


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    blocks = [rf"\section{{{escaped(report.title)}}}", *map(escaped, report.notes)]
    for section in report.sections:
        blocks += _section(section)
        for table in section.readable_tables:
            heading = f"% {printable(table.title)}. Needs \\usepackage{{booktabs,graphicx}}.\n"
            parts = "\\medskip\n".join(_parts(display(table).columns, ARTICLE_CHARACTERS))
            parts = "".join(floats(table, f"{section.folder}{table.name}")) if table.looks else parts
            yield f"{section.folder}{table.name}.tex", (heading + parts).encode()
    body = "\n\n".join(blocks)
    document = [_PREAMBLE, *_other_scripts(body), r"\begin{document}", body, r"\end{document}", ""]
    yield "report.tex", "\n".join(document).encode()


def escaped(text: str) -> str:
    return re.sub(r"-(?=-)", "-{}", "".join(_ESCAPES.get(char, char) for char in printable(text)))


def _section(section: Section) -> Iterator[str]:
    if section.folder:
        yield rf"\clearpage\section{{{escaped(section.title)}}}"
    yield from map(escaped, [*(f"{topic}: {sentence}" for topic, sentence in section.basis), *section.notes])
    for table in section.readable_tables:
        if table.looks:
            yield from (*floats(table, f"{section.folder}{table.name}"), r"\clearpage")
            continue
        columns, note = display(table, MOST_ROWS)
        yield rf"\subsection{{{escaped(table.title)}}}"
        yield from (*_parts(columns, LANDSCAPE_CHARACTERS), rf"{{\footnotesize {escaped(note)}\par}}")
    for picture in section.pictures:
        size = r"width=0.8\linewidth,height=0.8\textheight,keepaspectratio"
        yield rf"\includegraphics[{size}]{{{section.folder}{picture.name}.pdf}}\\* {escaped(picture.caption)}"


def _parts(columns: list[Column], characters: int) -> Iterator[str]:
    """A wide table is cut into parts, which repeat the columns that name a row. So is a long one."""
    texts = [_wrapped(column) for column in columns]
    widths = [GAP_CHARACTERS + max(len(line) for cell in own for line in cell) for own in texts]
    keys = [number for number, column in enumerate(columns) if column.key]
    room, blocks = max(characters - sum(widths[number] for number in keys), characters // 3), [list[int]()]
    for number in (number for number in range(len(columns)) if number not in keys):
        if blocks[-1] and sum(widths[each] for each in (*blocks[-1], number)) > room:
            blocks.append([])
        blocks[-1].append(number)
    ends = list(accumulate(max(map(len, row)) for row in zip(*texts, strict=True)))
    for _, page in groupby(range(1, len(ends)), lambda row: ends[row] // LINES):
        rows = [0, *page]
        for numbers in (keys + block for block in blocks):
            aligns = ["r" if columns[number].numeric else "l" for number in numbers]
            lines = [" & ".join(map(_stacked, (texts[each][row] for each in numbers), aligns)) for row in rows]
            yield rf"\par\noindent{{\sbox0{{{_tabular(aligns, lines[:1], lines[1:])}}}{SHRINK}\usebox0}}\par" + "\n"


def floats(table: Table, label: str) -> Iterator[str]:
    """The journal's table, shrunk to the page. A very wide one lies on its side, and a very long one is continued."""
    shown, title, rules, start = display(table), escaped(table.title), "", 1
    columns, aligns = shown.columns, ["r" if column.numeric else "l" for column in shown.columns]
    for name, span in shown.groups:
        rules, start = rules + rf"\cmidrule(lr){{{start}-{start + span - 1}}}" * bool(name), start + span
    groups = " & ".join(rf"\multicolumn{{{span}}}{{c}}{{{escaped(name)}}}" for name, span in shown.groups)
    headings = [groups, rules + " & ".join(map(_stacked, (_wrapped(column)[0] for column in columns), aligns))]
    rows = [" & ".join(_set(column, row) for column in columns) for row in range(len(shown.rows))]
    means = [[rows.pop()]] if len(rows) > 1 else []
    caption, step = rf"\caption{{{title}}}\label{{tab:{label}}}", ceil(len(rows) / ceil(len(rows) / MOST_ROWS_UPRIGHT))
    turn_from = r"1.5\linewidth" if step <= MOST_ROWS_TURNED else r"\maxdimen"
    for first in range(0, len(rows), step):
        box = _tabular(aligns, headings, rows[first : first + step], *means * (first + step >= len(rows)))
        yield _FLOAT.substitute(box=box, caption=caption, note=escaped(shown.note), shrink=SHRINK, turn_from=turn_from)
        caption = rf"\addtocounter{{table}}{{-1}}\caption[]{{{title} (continued)}}"


def _set(column: Column, row: int) -> str:
    """A mark hangs into the margin, so that the digits stay aligned."""
    if not column.numeric:
        return escaped(column.cells[row]) * (column.cells[row] != NOTHING)
    marks = column.look.marks[row] if column.look.marks else ""
    number = escaped(re.sub("^-", "−", column.cells[row].removesuffix(marks)))
    number = rf"\textbf{{{number}}}" if column.look.bold and column.look.bold[row] else number
    return rf"{number}\rlap{{\textsuperscript{{{escaped(marks)}}}}}" if marks else number


def _tabular(aligns: list[str], *groups: list[str]) -> str:
    """Groups of rows, with a rule between them."""
    start = rf"\footnotesize\setlength{{\tabcolsep}}{{0.45em}}\begin{{tabular}}{{@{{}}{''.join(aligns)}@{{}}}}"
    body = "\\midrule\n".join("".join(f"{row} \\\\\n" for row in rows) for rows in groups)
    return f"{start}\n\\toprule\n{body}\\bottomrule\n\\end{{tabular}}"


def _wrapped(column: Column) -> list[list[str]]:
    """The lines of its heading, and of each cell."""
    cells = [textwrap.wrap(cell, CELL_CHARACTERS, max_lines=CELL_LINES) or [""] for cell in column.cells]
    width = max(len(line) for cell in (*cells, column.heading.split()) for line in cell)
    return [textwrap.wrap(column.heading, min(width, CELL_CHARACTERS)), *cells]


def _stacked(lines: list[str], align: str) -> str:
    text = r"\\".join(escaped(re.sub(r"^-(?=\d)", "−", line) if align == "r" else line) for line in lines)
    return text if len(lines) == 1 else rf"\begin{{tabular}}[t]{{@{{}}{align}@{{}}}}{text}\end{{tabular}}"


def _other_scripts(body: str) -> Iterator[str]:
    """LuaLaTeX and XeLaTeX get a font that has the names' letters. pdfLaTeX has none, and prints their numbers."""
    if letters := sorted({char for char in body if not char.isascii()}):
        yield r"\ifPDFTeX\usepackage[T1]{fontenc}\IfFileExists{lmodern.sty}{\usepackage{lmodern}}{}"
        for char in (char for char in letters if char > LAST_LATIN_LETTER):
            known = rf"\ifcsname u8:\detokenize{{{char}}}\endcsname"
            yield rf"{known}\else\DeclareUnicodeCharacter{{{ord(char):04X}}}{{{{[U+{ord(char):04X}]}}}}\fi"
        yield r"\else\usepackage{fontspec}"
        yield from (rf"\IfFontExistsTF{{{name}}}{{\setmainfont{{{name}}}}}{{}}" for name in fallback(body)[0][:1])
        yield r"\fi"
