"""What a search reads of the time is recorded, and can be played back."""

import time
from concurrent.futures import ThreadPoolExecutor

from tdglrp import Progress


def readings(progress, pause_s=0.0):
    seen = []
    while not progress.done:
        seen.append((progress.fraction, progress.elapsed_s if len(seen) % 7 == 0 else None))
        time.sleep(pause_s)
    return seen


def search(progress, pause_s=0.0):
    def in_thread(view):
        return view.elapsed_s, readings(view.part(None, 0.005), pause_s), readings(view, pause_s)

    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(in_thread, [progress.for_thread() for _ in range(3)])), readings(progress, pause_s)


def test_a_search_on_threads_and_in_parts_reads_the_same_times_at_another_pace():
    seen = search(first := Progress(None, 0.2), pause_s=0.002)
    assert search(again := Progress(None, 0.2, clock=first.clock)) == seen
    assert again.clock == first.clock
    assert search(Progress(None, 0.2)) != seen


def test_a_search_that_reads_more_often_than_its_recording_still_ends():
    first = Progress(3, 0.02)
    assert first.elapsed_s < first.elapsed_s
    readings(again := Progress(None, 0.02, clock=first.clock))
    assert again.elapsed_s >= 0.02


def test_the_recording_does_not_grow_with_the_readings_of_an_inner_loop():
    progress = Progress(None, 3600)
    for _ in range(100_000):
        assert not progress.done and progress.fraction < 1
    assert len(progress.clock) < 200 and Progress(5).clock is None
