"""`tdglrp reprice`: price a stored plan under other settings."""

from runners.config.catalog import group_of, is_solver_key
from runners.sweep.driver import sweep
from runners.sweep.stored_runs import changed_keys, parse_stored_run, request_from_row
from tdglrp import InputError
from tdglrp.settings import Run


def main(argv: list[str]) -> int:
    about = (
        "Price a stored run's plan under other settings, which may be swept, into DIR/repriced. "
        "Settings that are not given stay as they were in that run."
    )
    folder, row, overrides = parse_stored_run("reprice", about, argv)
    assert row is not None
    if any(map(is_solver_key, changed_keys(overrides))):
        raise InputError("reprice keeps the plan as it is. To search again under other settings, use `tdglrp replay`.")
    stored = folder.settings(row)
    label = f"run-{row['run_id']}"
    base = {key: value for key, value in stored.items() if group_of(key) not in (Run, None)}
    base |= {"seed": row["seed"], "solver": "given", "solver.plan": label, "output": str(folder.path / "repriced")}
    return sweep(*request_from_row(folder, row, overrides, base, {label: folder.plan(row["run_id"])}))
