"""On a cold cache, compile in other processes while the command reads on and Ray starts.

Whoever then needs those kernels takes a share of the work, as beside any other process that compiles them.
"""

import atexit
import pickle
import subprocess
import sys
import tempfile
from dataclasses import replace

from runners.cluster.resources import usable_cpus
from runners.output.bars import command_bar
from tdglrp import Problem

SCRIPT = """
import gc, pickle, sys
gc.set_threshold(50_000)  # as in the command
sys.path[:] = pickle.load(sys.stdin.buffer)
from tdglrp import Problem, solvers
name, instance, scenario, simulates = pickle.load(sys.stdin.buffer)
solvers.warm_up(solvers.find_solver(name), Problem(instance, scenario), simulates=simulates)
"""

MOST_COMPILERS = 2

_compilers: dict[tuple[frozenset[str], int], subprocess.Popen] = {}


def compile_ahead(solver: str, problem: Problem, *, simulates: bool = False) -> None:
    from tdglrp.solvers import find_solver, missing_kernels  # a dry run does without numba

    missing = missing_kernels(find_solver(solver), problem, simulates=simulates)
    if not missing.difference(*(under_way for under_way, _ in _compilers)):
        return
    for number in range(min(usable_cpus(), MOST_COMPILERS)):
        with tempfile.TemporaryFile() as task:
            pickle.dump(sys.path, task)
            pickle.dump((solver, replace(problem.instance, streets={}), problem.scenario, simulates), task)
            task.seek(0)
            quiet = subprocess.DEVNULL  # a run meets any error again, and stores it
            compiler = subprocess.Popen([sys.executable, "-c", SCRIPT], stdin=task, stdout=quiet, stderr=quiet)
        _compilers[missing, number] = compiler
        atexit.register(compiler.kill)
    command_bar.is_compiling = lambda: any(compiler.poll() is None for compiler in list(_compilers.values()))
    command_bar.show()
