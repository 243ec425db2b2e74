"""One setting's values across the top."""

from runners.report.analysis.cells import over_seeds
from runners.report.content import Table
from runners.report.study import Study, numbered, side_by_side
from runners.report.wording import metric_text, value_text

STATISTICS = ("mean", "best", "sd", "n")


def pivot(study: Study, setting: str, metric: str, statistic: str) -> Table:
    """Every cell keeps a place of its own, so nothing is averaged that was not already."""
    cells = study.runs.drop_duplicates("cell").set_index("cell")
    if setting == "solver":
        keys, column, names = cells[list(study.labelled_cases)], cells.method, cells.method.map(study.methods)
    else:
        with_it = [*study.labels.get(setting, ()), *(label for label, own in study.labels.items() if setting in own)]
        keys, column = study.cells.drop(columns=[setting, *with_it], errors="ignore"), numbered(cells, [setting])
        names = cells[setting].map(lambda value: value_text(value) or "null")
    row = numbered(keys, list(keys))
    values = over_seeds(study, metric).assign(row=row, column=column)
    values = values.pivot(index="row", columns="column", values=statistic).astype(
        "Int64" if statistic == "n" else float
    )
    values.columns = [f"{setting}={name}" for name in names.groupby(column).first()]
    frame = side_by_side(keys.set_index(row).loc[lambda rows: ~rows.index.duplicated()].sort_index(), values)
    title = f"{statistic.capitalize().replace('Sd', 'SD')} of {metric_text(metric)} by {setting}"
    return Table("pivot", title, f"Over {study.replicates}, of the runs that are ok.", frame, tuple(keys))
