"""Choose a table's columns, as in --columns mean,sd or --columns comparisons=verdict,p_wilcoxon_holm."""

from collections.abc import Sequence
from dataclasses import replace

from runners.report.analysis.cells import METRICS
from runners.report.content import Table
from runners.report.filters import split_values
from runners.report.study import Study
from tdglrp import InputError
from tdglrp.errors import suggestion


def with_columns(studies: Sequence[tuple[Study, list[Table]]], requests: Sequence[str]) -> None:
    """Replace the tables in their lists. A request must fit a table of at least one study."""
    for request in requests:
        name, _, listed = request.partition("=") if "=" in request.partition(",")[0] else ("", "", request)
        wanted = list(dict.fromkeys(filter(None, split_values(listed))))
        offered: dict[str, list[str]] = {}
        applied = False
        for study, tables in studies:
            whole = {table.name: _extended(study, table) if table.name == "summary" else table for table in tables}
            offered = {each: list(table.frame) for each, table in whole.items()} | offered
            fitting = [each for each, table in whole.items() if wanted and set(wanted) <= set(table.frame)]
            chosen = {name} if name else {"summary"} if "summary" in fitting else set(fitting)
            for position, table in enumerate(tables):
                if table.name in chosen.intersection(fitting):
                    tables[position], applied = _cut(whole[table.name], wanted, study.settings), True
        if not applied:
            raise InputError(f"--columns {request}: {_mistake(name or 'summary', wanted, offered)}")


def _extended(study: Study, summary: Table) -> Table:
    """The summary can also show the mean of any metric, and any setting that is the same within each row."""
    means = study.ok.groupby("cell")[list(METRICS)].mean().astype(float).reindex(study.cells.index)
    settings = [name for name in study.settings if name not in study.over]
    more = means.join(study.runs.drop_duplicates("cell").set_index("cell")[settings]).reset_index(drop=True)
    frame = summary.frame.join(more.drop(columns=summary.frame.columns, errors="ignore"))
    return replace(summary, frame=frame)


def _cut(table: Table, wanted: list[str], all_settings: Sequence[str]) -> Table:
    keys = [name for name in table.keys if name not in wanted]
    settings = (*table.settings, *(name for name in wanted if name in all_settings))
    return replace(table, frame=table.frame[[*keys, *wanted]], settings=settings, data_only=False, chosen=True)


def _mistake(table: str, wanted: list[str], offered: dict[str, list[str]]) -> str:
    if table not in offered:
        hint = suggestion(table, offered) or f" Choose from {', '.join(offered)}."
        return f"there is no table '{table}'.{hint}"
    unknown = next((name for name in wanted if name not in offered[table]), "")
    hint = suggestion(unknown, offered[table]) or f" The header of {table}.csv lists its columns."
    return f"{table} has no column '{unknown}'.{hint}"
