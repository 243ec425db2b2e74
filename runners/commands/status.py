"""`tdglrp status`: how far a study has got, and how long the rest will take."""

import argparse
from collections import Counter
from datetime import datetime

from runners.output.bars import tqdm
from runners.output.text import counted, printable
from runners.store import ResultFolder
from runners.store.manifests import Manifest, is_running, read_manifests, seconds_between
from runners.store.planned import planned_ids

ERRORS_SHOWN = SWEEPS_SHOWN = 5
RATE_UNITS = {1: "a second", 60: "a minute", 3600: "an hour"}


def main(argv: list[str]) -> int:
    about = "Count a result folder's runs, and give the rate and the time left. It may be called during a sweep."
    parser = argparse.ArgumentParser("tdglrp status", description=about)
    parser.add_argument("folder", metavar="DIR", help="a result folder")
    folder = ResultFolder(parser.parse_args(argv).folder, skip_damaged=True)
    # Read in this order, a run that ends meanwhile is missing or done, and is planned either way.
    statuses, experiments = folder.complete_statuses(), planned_ids(folder.path)
    everything = set(folder.batches.runs).union(*experiments.values())
    print(f"{folder.path}: {_counts(everything, statuses)}")
    if any(experiments):
        for name, run_ids in experiments.items():
            print(f"  {printable(name or 'no experiment')}: {_counts(run_ids, statuses)}")
    if damaged := len(folder.batches.runs) - len(statuses):
        print(f"{damaged:,} of the missing runs were stored, but files of theirs are damaged or gone.")
    failed = [run_id for run_id, status in statuses.items() if status == "failed"]
    for error, count in Counter(folder.read("runs", ["error"], failed)["error"].to_pylist()).most_common(ERRORS_SHOWN):
        print(f"{counted(count, 'run')} failed with: {printable(error or '')}")
    print("\n".join(_sweeps(read_manifests(folder.path), len(everything) - len(statuses), len(failed))))
    return 0


def _counts(run_ids: set[str], statuses: dict[str, str]) -> str:
    count = Counter(statuses.get(run_id, "missing") for run_id in run_ids)
    infeasible = f" ({count['infeasible']} infeasible)" if count["infeasible"] else ""
    done = f"{count['ok'] + count['infeasible']} done{infeasible}"
    return f"{done}, {count['failed']} failed, {count['missing']} missing, of {counted(len(run_ids), 'run')}."


def _sweeps(manifests: list[Manifest], missing: int, failed: int) -> list[str]:
    if running := list(filter(is_running, manifests)):
        lines = [f"Running on {m['host']} since {_local(m['started'])}: {printable(m['command'])}" for m in running]
        lines[SWEEPS_SHOWN:] = [f"And {len(lines) - SWEEPS_SHOWN} more."] * (len(lines) > SWEEPS_SHOWN)
        if not (rate := sum(map(_runs_per_s, running))):
            return [*lines, "No run has ended yet, so the rate and the time left are unknown."]
        # Runs that no sweep is at yet, such as those of a job array's waiting tasks, are estimated at the present rate.
        others = max(missing - sum(manifest["runs"]["left"] for manifest in running), 0)
        left_s = max(manifest["left_s"] or 0 for manifest in running) + others / rate
        return [*lines, f"Rate: {_rate(rate)}. Time left: about {tqdm.format_interval(left_s)}."]
    lines = ["No sweep is running."]
    if manifests:
        last = manifests[-1]
        how = f"ended at {_local(last['ended'])}" if last["ended"] else f"was killed after {_local(last['updated'])}"
        lines.append(f"The last one {how}: {printable(last['command'])}")
    if rate := next(filter(None, map(_runs_per_s, reversed(manifests))), 0):
        lines.append(f"Rate: {_rate(rate)}. Time left at that rate: {tqdm.format_interval((missing + failed) / rate)}.")
    if missing:
        lines.append("Repeat a sweep to finish it, or drop its missing runs with `tdglrp forget`.")
    return lines


def _runs_per_s(manifest: Manifest) -> float:
    ended = sum(manifest["runs"][status] for status in ("ok", "infeasible", "failed"))
    return ended / max(seconds_between(manifest["started"], manifest["updated"]), 0.001)


def _rate(runs_per_s: float) -> str:
    seconds = next((seconds for seconds in RATE_UNITS if runs_per_s * seconds >= 1), 3600)
    return f"{runs_per_s * seconds:,.1f} runs {RATE_UNITS[seconds]}"


def _local(moment: str) -> str:
    return f"{datetime.fromisoformat(moment).astimezone():%Y-%m-%d %H:%M}"
