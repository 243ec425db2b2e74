"""Tell a benchmark's format from its content."""

import re
from dataclasses import fields, replace
from pathlib import Path

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.best_known import as_published
from tdglrp.inputs.benchmarks.clrp import read_clrp
from tdglrp.inputs.benchmarks.jd import read_jd
from tdglrp.inputs.benchmarks.montoya import read_montoya
from tdglrp.inputs.benchmarks.solomon import read_electric, read_several_windows, read_solomon
from tdglrp.inputs.benchmarks.text import lines_of, read_text
from tdglrp.inputs.benchmarks.time_dependent import read_time_dependent
from tdglrp.inputs.benchmarks.vrp import read_vrplib
from tdglrp.inputs.sizes import resize
from tdglrp.model.instance import Instance
from tdglrp.settings.source import Source

SUFFIXES = (".dat", ".vrp", ".vrptw", ".txt", ".json", ".vrpsdptw", ".xml", ".sol")  # the last, to say why not
MARKS = re.compile(rb'StringID\s+Type|CUST NO\.|EDGE_WEIGHT_TYPE|"time_windows"|"cluster_speeds"|"num_customers"|<cx>')
CORDEAUS_HEAD = r"\s*4(\s+\d+){2}\s+1\s*\n\s*\d+\s+\d+\s*\n"
MARKS_WITHIN_BYTES = 4096
BY_SUFFIX = {".json": read_time_dependent, ".xml": read_montoya}
BY_FIRST_LINES = {
    "VRPSDPTW": read_jd,
    rf"\A{CORDEAUS_HEAD}": read_several_windows,
    r"\ASTRINGID": read_electric,
    "^(VEHICLE|CUSTOMER)$": read_solomon,
    r"^(TYPE|DIMENSION)\s*:": read_vrplib,
}


def is_benchmark(path: Path) -> bool:
    return path.name.lower().endswith((*SUFFIXES, ".vrpsdptw.xz")) and not path.is_dir()


def looks_like_benchmark(path: Path) -> bool:
    """For a file among others, where a .txt, a .json or an .xml could be anything."""
    if path.suffix.lower() not in (".txt", ".json", ".xml"):
        return is_benchmark(path) and path.suffix.lower() != ".sol"
    try:
        with path.open("rb") as file:
            top = file.read(MARKS_WITHIN_BYTES)
        return bool(MARKS.search(top) or re.match(CORDEAUS_HEAD.encode(), top))
    except OSError:
        return False


def load_benchmark(path: Path, source: Source) -> Instance:
    for spec in fields(source):
        if spec.metadata.get("path") and spec.name != "instance" and getattr(source, spec.name):
            raise InputError(f"{spec.name}= cannot be used with {path}: a benchmark's file fixes the whole instance.")
    base = as_published(_read(path), path, source.rounding)
    grows = (source.size or 0) > len(base.customers.id)
    if base.benchmark and (grows or source.depot_count not in (None, len(base.depots.id))):
        raise InputError(f"{path} cannot grow past its {len(base.customers.id):,} customers, nor change its depots.")
    resized = resize(base, source.size, source.depot_count, source.instance_seed)
    return base if resized is base else replace(resized, best_known=None)


def _read(path: Path) -> Instance:
    if (suffix := path.suffix.lower()) == ".dat":
        return read_clrp(path)
    if suffix == ".sol":
        raise InputError(f"instance={path} is a solution. Give its instance, with solver=given solver.plan={path}.")
    if suffix in BY_SUFFIX:
        return BY_SUFFIX[suffix](path, read_text(path))
    lines = lines_of(path, read_text(path))
    top = "\n".join(line.text for line in lines[:20]).upper()
    known = (read for mark, read in BY_FIRST_LINES.items() if re.search(mark, top, re.MULTILINE))
    if read := next(known, None if suffix == ".txt" else read_vrplib):
        return read(path, lines)
    raise InputError(
        f"instance={path} is not a folder, a workbook or a benchmark file that is read here. "
        "If it is one table, give its folder, or the tables as depots= and customers=."
    )
