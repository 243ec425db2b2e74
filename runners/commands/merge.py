"""`tdglrp merge`: put the runs of several result folders in one."""

import argparse
from pathlib import Path

from runners.output.text import counted
from runners.store import ResultFolder, ResultWriter
from runners.store.merging import merge_into
from tdglrp import InputError

ABOUT = (
    "Copy the runs of result folders into one, which may be new or one of them. The others are not changed. "
    "A run that several hold is kept once: the result that the output has already, else that of the first folder."
)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("tdglrp merge", description=ABOUT)
    parser.add_argument("folders", metavar="DIR", nargs="+", help="result folders")
    parser.add_argument("-o", "--output", metavar="DIR", help="the folder to merge into; also written output=DIR")
    arguments = parser.parse_intermixed_args([f"--{word}" if word.startswith("output=") else word for word in argv])
    if not arguments.output:
        raise InputError("Name the folder to merge into, as in: tdglrp merge laptop cluster output=all")
    output = Path(arguments.output).expanduser()
    sources = [ResultFolder(path) for path in arguments.folders]
    writer, status = ResultWriter(output), 0
    try:
        for source in (source for source in sources if not source.path.samefile(output)):
            merged = merge_into(writer, source)
            different = f" ({merged.different:,} with another cost, which was not taken)" * bool(merged.different)
            lost = f", {merged.incomplete:,} left out because files of theirs are damaged" * bool(merged.incomplete)
            added = f"{counted(merged.added, 'run')} added, {merged.repeats:,} there already"
            print(f"{source.path}: {added}{different}{lost}.")
            status |= bool(lost)
        writer.compact_if_room()
    except OSError as cause:
        raise InputError(f"The merge into {output} stopped: {cause}. The same command does the rest.") from None
    print(f"{output} holds {counted(len(writer.batches.runs), 'run')}.")
    return status
