"""`tdglrp report`. Its heavy imports wait until the arguments are read, so that --help is instant."""

import argparse
import shutil
from dataclasses import fields
from pathlib import Path

from runners.output.text import counted
from runners.report.options import Options
from tdglrp import InputError
from tdglrp.errors import suggestion

FORMATS = ("html", "markdown", "latex", "workbook", "csv", "figures")

_EXAMPLES = """examples:
  tdglrp report outputs/study
  tdglrp report outputs/study --where 'size>=50' --pivot carbon_price --metric carbon_kg
  tdglrp report outputs/study --over instance_seed --columns n,mean,sd,solve_s
  tdglrp report outputs/prins --label tsi_plus=Ours --label 'gap_pct=Dev. (%)' --columns journal=mean,gap_pct
  tdglrp report outputs/study --reprice gamma=1.2,1.5 --formats none"""


def main(argv: list[str]) -> int:
    arguments = _parser().parse_intermixed_args(argv)
    formats = _formats(arguments.formats)
    options = Options(**{spec.name: getattr(arguments, spec.name) for spec in fields(Options)})
    for folder in arguments.folders:
        if "=" in folder and not Path(folder).exists():
            raise InputError(f"{folder} is no folder. To choose runs, write --where {folder}; --help lists the rest.")

    from runners.report.assembly import build_report
    from runners.report.formats import terminal
    from runners.report.saving import save

    report = build_report(arguments.folders, options, formats)
    output = Path(arguments.output or Path(arguments.folders[0]) / "report")
    # Saved first, so that the files are there even if a pager closes the pipe.
    written = save(report, formats, output, _repeated(arguments)) if formats else []
    print(*terminal.lines(report, shutil.get_terminal_size((160, 0)).columns), sep="\n")
    if written:
        page = f" Open {output / 'report.html'} in a browser." if "html" in formats else ""
        print(f"\nWrote {counted(len(written), 'file')} to {output}.{page}")
    return 0


def _repeated(arguments: argparse.Namespace) -> list[str]:
    """The options that make this report again, of any folder and into any other."""
    usual, words = _parser().parse_args(["DIR"]), []
    for name, value in vars(arguments).items():
        if name not in ("folders", "output") and value != getattr(usual, name):
            flag, values = "--" + name.replace("_", "-"), value if isinstance(value, list) else [value]
            words += [flag] if value is True else [word for each in values for word in (flag, str(each))]
    return words


def _formats(text: str) -> list[str]:
    names = [] if text == "none" else [name.strip() for name in text.split(",")]
    for name in names:
        if name not in FORMATS:
            hint = suggestion(name, FORMATS) or f" Choose from {', '.join(FORMATS)}, or none."
            raise InputError(f"There is no format '{name}'.{hint}")
    return names


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "tdglrp report",
        description="Tables and figures from result folders. Only seeds are averaged, unless --over names more.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("folders", nargs="+", metavar="DIR", help="result folders")
    add("--study", action="append", metavar="NAME", default=[], help="only this experiment's runs; may be repeated")
    add("--together", action="store_true", help="take the runs of all experiments as one study")
    add("--where", action="append", metavar="CONDITION", default=[], help="as gamma=1,2 or 'size>=50'; may be repeated")
    add("--metric", metavar="COLUMN", default=Options.metric, help="what is summarised and compared (%(default)s)")
    add("--baseline", metavar="SOLVER", help="compare every solver with this one")
    add("--pivot", metavar="SETTING", help="add a table with this setting's values across the top")
    add("--statistic", default=Options.statistic, help="in that table: mean, best, sd or n (%(default)s)")
    add("--best-known", "--bks", metavar="FILE", help="a table with the columns instance and bks, for the gaps")
    add("--reprice", action="append", metavar="SETTING=VALUES", default=[], help="price the best plans under these")
    add("--over", action="append", metavar="SETTING", default=[], help="average over this too, as over the seeds")
    add("--columns", action="append", metavar="[TABLE=]LIST", default=[], help="a table's columns, as n,mean,sd")
    add("--label", action="append", metavar="NAME=TEXT", default=[], help="your word for a solver, column or table")
    add("--target", type=float, metavar="PERCENT", help="time the runs to within this much of the best cost (1)")
    add("--formats", metavar="LIST", default=",".join(FORMATS), help="some of %(default)s; or none")
    add("--output", metavar="DIR", help="where to write (report/ in the first folder)")
    return parser
