"""`tdglrp bundle`: one file from which a reviewer can check a study."""

import argparse
import io
import shlex
import tempfile
from contextlib import redirect_stdout
from pathlib import Path

from runners.bundle.making import make_bundle
from runners.commands import report
from runners.output.text import counted
from runners.store import ResultFolder
from runners.store.files import must_write
from tdglrp import InputError

ABOUT = (
    "Write one archive with a folder's results and instances, the source of your solvers and rules, the versions of "
    "all libraries, and the tables of its latest report. `tdglrp replay FILE` checks it."
)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("tdglrp bundle", description=ABOUT)
    parser.add_argument("folder", metavar="DIR", help="a result folder")
    parser.add_argument("-o", "--output", metavar="FILE", help="by default DIR.zip; also written output=FILE")
    arguments = parser.parse_intermixed_args([f"--{word}" if word.startswith("output=") else word for word in argv])
    folder = ResultFolder(arguments.folder)
    named = folder.path.resolve() if folder.path.name in ("", "..") else folder.path
    file = Path(arguments.output or f"{named}.zip").expanduser()
    if file.exists() and file.suffix != ".zip":
        raise InputError(f"{file} exists, and the bundle would replace it. Name a file that ends in .zip.")
    with must_write(file), tempfile.TemporaryDirectory(prefix=".bundle-", dir=file.parent) as scratch:
        runs, sources = make_bundle(folder, file, Path(scratch).resolve(), quiet_report)
    print(f"Wrote {file}: {counted(runs, 'run')}, {counted(sources, 'file')} of your code, and the report's tables.")
    print(f"To check it: tdglrp replay {shlex.quote(str(file))}{' --run-code' * bool(sources)}")
    return 0


def quiet_report(argv: list[str]) -> int:
    with redirect_stdout(io.StringIO()):
        try:
            return report.main(argv)
        except SystemExit:  # even with status 0, as after --help, no table was made
            raise InputError(f"The report cannot be made with the arguments {shlex.join(argv[1:])}.") from None
