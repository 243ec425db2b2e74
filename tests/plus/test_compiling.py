"""Several processes share the steps of compiling."""

import threading
from contextlib import ExitStack

import pytest

from tdglrp.solvers import compiling


@pytest.mark.parametrize(("cores", "order"), [(2, ["second", "first"]), (1, ["first", "second"])])
def test_only_a_process_with_a_core_of_its_own_goes_ahead(tmp_path, monkeypatch, cores, order):
    """Another process holds the first core and the first step, for two seconds or until the second step is taken."""
    taken, goes_ahead, is_held = [], threading.Event(), threading.Event()
    first, second = tmp_path / "first.compiled", tmp_path / "second.compiled"
    steps = {first: lambda: taken.append("first"), second: lambda: (taken.append("second"), goes_ahead.set())}
    monkeypatch.setattr(compiling, "_stages", lambda *_: [steps])
    monkeypatch.setattr("numba.config.NUMBA_DEFAULT_NUM_THREADS", cores)

    def other_process():
        with ExitStack() as stack:
            for name in (tmp_path / "core-0", first):
                compiling._leased(stack, name, waits=True)
            is_held.set()
            goes_ahead.wait(2 if cores == 1 else 60)

    (other := threading.Thread(target=other_process)).start()
    is_held.wait()
    compiling.warm_up(None, None)
    other.join()
    assert taken == order and first.exists() and second.exists()
