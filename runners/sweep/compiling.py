"""On a cold cache, compile in another process while the command reads on and Ray starts.

Whoever then needs those kernels waits for that process, as for any other that compiles them.
"""

import atexit
import pickle
import subprocess
import sys
import tempfile
from dataclasses import replace

from runners.output.bars import command_bar
from tdglrp import Problem

SCRIPT = """
import pickle, sys
sys.path[:] = pickle.load(sys.stdin.buffer)
from tdglrp import Problem, solvers
name, instance, scenario = pickle.load(sys.stdin.buffer)
solvers.warm_up(solvers.find_solver(name), Problem(instance, scenario))
"""

_compilers: dict[frozenset[str], subprocess.Popen] = {}


def compile_ahead(solver: str, problem: Problem) -> None:
    from tdglrp.solvers import find_solver, missing_kernels  # a dry run does without numba

    if not (missing := missing_kernels(find_solver(solver), problem)) or missing in _compilers:
        return
    with tempfile.TemporaryFile() as task:
        pickle.dump(sys.path, task)
        pickle.dump((solver, replace(problem.instance, streets={}), problem.scenario), task)
        task.seek(0)
        quiet = subprocess.DEVNULL  # a run meets any error again, and stores it
        _compilers[missing] = subprocess.Popen([sys.executable, "-c", SCRIPT], stdin=task, stdout=quiet, stderr=quiet)
    atexit.register(_compilers[missing].kill)
    command_bar.is_compiling = lambda: any(compiler.poll() is None for compiler in list(_compilers.values()))
    command_bar.show()
