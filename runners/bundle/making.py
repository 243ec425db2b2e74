"""Gather a study's results, code and tables."""

import json
import logging
import platform
import re
import shutil
from collections.abc import Callable
from contextlib import chdir
from importlib import metadata
from pathlib import Path

import tdglrp
from runners.bundle.archive import CODE, DATA_SUFFIXES, FILES, RESULTS, TABLES, write_bundle
from runners.cluster.user_code import import_own, source_digest, source_files, stored_code_names
from runners.store import ResultFolder, ResultWriter
from runners.store.merging import merge_into
from tdglrp import InputError

Reporter = Callable[[list[str]], int]  # `tdglrp report`, given its arguments

README = """\
A study made with tdglrp {version}. To check it, install what requirements.txt lists under Python {python}, and run:

    tdglrp replay THIS_FILE{flag}

results/  every run, in Parquet tables, with the instances that were solved
code/     the authors' own solvers and rules, which --run-code runs. Read them first
tables/   what `tdglrp report` makes of the results, with the arguments in bundle.json
"""


def make_bundle(folder: ResultFolder, file: Path, scratch: Path, report: Reporter) -> tuple[int, int]:
    """Return the numbers of runs and of source files."""
    writer = ResultWriter(scratch / RESULTS)
    merged = merge_into(writer, folder)
    if merged.incomplete or not merged.added:
        lacking = f"{merged.incomplete:,} damaged runs" if merged.incomplete else "no runs"
        raise InputError(f"{folder.path} holds {lacking}. Repeat its sweep first.")
    writer.compact()
    sources = _own_sources(writer)
    for name, source in sources.items():
        _copy(source, scratch / CODE / name)
    arguments = _report_arguments(folder.path, scratch)
    build_tables(report, scratch, arguments, scratch / TABLES)
    versions = {"tdglrp": tdglrp.__version__, "python": platform.python_version()}
    flag = " --run-code" * bool(sources)
    (scratch / "README.txt").write_text(README.format(version=versions["tdglrp"], python=versions["python"], flag=flag))
    libraries = sorted({f"{library.name}=={library.version}\n" for library in metadata.distributions()}, key=str.lower)
    (scratch / "requirements.txt").write_text("".join(libraries))
    write_bundle(file, scratch, versions | {"report": arguments})
    return merged.added, len(sources)


def build_tables(report: Reporter, unpacked: Path, arguments: list[str], output: Path) -> None:
    if "--" in arguments:  # what follows it would be taken for folders
        raise InputError("The report's arguments may not hold --.")
    with chdir(unpacked):  # so that the tables name the same paths everywhere
        report([RESULTS, *arguments, "--formats", "csv,latex", "--output", str(output)])


def _own_sources(folder: ResultFolder) -> dict[str, Path]:
    runs = folder.read("runs", ("config", "solver_source")).to_pydict().values()
    digests: dict[tuple[str, ...], set[str]] = {}
    for config, digest in zip(*runs, strict=True):
        digests.setdefault(stored_code_names(config), set()).add(digest)
    for names, stored in digests.items():
        import_own(names)
        if names and source_digest(names) not in stored:
            edited = "Note: %s was edited since its runs. The bundle passes only if that changes no result."
            logging.getLogger("tdglrp").warning(edited, " or ".join(names))
    return source_files(name for names in digests for name in names)


def _report_arguments(folder: Path, scratch: Path) -> list[str]:
    """Those of the folder's latest report. The files that they name go into the bundle."""
    command = folder / "report" / "command.json"
    arguments = json.loads(command.read_bytes()) if command.is_file() else []
    for place, word in enumerate(arguments):
        if match := re.fullmatch(rf"(.*=)?([^=]+\.({DATA_SUFFIXES}))", word):
            if not Path(match[2]).is_file():
                raise InputError(f"The report read {match[2]}, which is not found from here.")
            name = f"{FILES}/{place}/file.{match[3]}"
            _copy(Path(match[2]), scratch / name)
            arguments[place] = f"{match[1] or ''}{name}"
    return arguments


def _copy(file: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.copyfile(file, target)
