"""The result folder: its format, a reader that is right at any moment, and a writer that survives a crash."""

from runners.store.folder import ResultFolder
from runners.store.rows import RunRows, failed_rows, result_rows
from runners.store.schemas import FORMAT_VERSION, SCHEMAS
from runners.store.spec import Origin, RunSpec, SolverChoice
from runners.store.writer import ResultWriter
