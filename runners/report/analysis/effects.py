"""Each setting's main effect: what its values do, averaged over the values of the other settings."""

import pandas as pd

from runners.report.analysis.cells import percent_above
from runners.report.content import Table
from runners.report.settings import OF_INSTANCE, is_amount, is_solver_parameter, metric_text, value_text
from runners.report.study import Study, determines, numbered

RANGES = 4  # into which the values of a sampled setting are put
COLUMNS = ["setting", "value", "combinations", "mean", "effect", "effect_pct"]


def main_effects(study: Study) -> Table:
    """Empty unless two settings vary."""
    means = study.ok[study.metric].astype(float).groupby(study.ok.cell).mean().dropna()
    varying = study.by_label([*study.cases, *study.method_settings])
    cells = study.ok.drop_duplicates("cell").set_index("cell").loc[means.index, list({*varying, "solver"})]
    if "instance" in varying:  # an instance's size is no second setting
        of_instance = [name for name in OF_INSTANCE[1:] if name in varying and determines(cells, ["instance"], name)]
        varying = [name for name in varying if name not in of_instance]
    sampled = [name for name in varying if _is_sampled(cells, name, varying)]
    found = []
    for name in varying if len(varying) > 1 else ():
        others = [other for other in varying if other != name and other not in sampled]
        own = cells
        if name == "solver":  # its parameters do not exist for every solver
            others = [other for other in others if not is_solver_parameter(other) or cells[other].notna().all()]
        elif is_solver_parameter(name):
            own = cells[cells.groupby("solver")[name].transform("nunique", dropna=False) > 1]
        if len(own):
            found.append(_effect(own, means, name, others, sampled=name in sampled))
    frame = pd.concat([frame for frame in found if len(frame)] or [pd.DataFrame(columns=COLUMNS)], ignore_index=True)
    note = (
        "A value's mean is over the combinations of the other settings in which every value has a run that is ok. Its "
        "effect is how far it lies above the mean of all values. In per cent, each combination weighs the same."
    )
    return Table("main_effects", f"Main effects on {metric_text(study.metric)}", note, frame, (), study.metric)


def _is_sampled(cells: pd.DataFrame, name: str, varying: list[str]) -> bool:
    """Whether it has many values, and no two cells differ in it alone, as in a Latin hypercube."""
    many = is_amount(name, cells[name]) and cells[name].nunique() >= 2 * RANGES and cells[name].notna().all()
    return many and determines(cells, [other for other in varying if other != name], name)


def _effect(cells: pd.DataFrame, means: pd.Series, name: str, others: list[str], *, sampled: bool) -> pd.DataFrame:
    values = cells[name]
    if sampled:
        level = pd.qcut(values, RANGES, labels=False, duplicates="drop")
        labels = values.groupby(level).agg(lambda part: f"{part.min():.4g} to {part.max():.4g}")
    else:
        level = numbered(cells, [name])
        labels = values.map(lambda value: value_text(value) or "null").groupby(level).first()
    # Only combinations that have every value count. Else an effect could come from the company that a value keeps.
    grid = means[cells.index].groupby([numbered(cells, others), level]).mean().unstack().dropna()
    if grid.empty or len(labels) < 2:
        return pd.DataFrame(columns=COLUMNS)
    centre = grid.mean(axis=1)
    frame = pd.DataFrame({"setting": name, "value": labels, "combinations": len(grid), "mean": grid.mean()})
    relative = grid.apply(percent_above, base=centre)
    return frame.assign(effect=frame["mean"] - centre.mean(), effect_pct=relative.mean())
