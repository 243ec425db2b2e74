"""Choose a table's columns, as in --columns mean,sd or --columns comparisons=verdict,p_wilcoxon_holm."""

from collections.abc import Sequence
from dataclasses import replace

from runners.report.content import Section, Table
from runners.report.filters import split_values
from runners.report.findings import Findings
from tdglrp import InputError
from tdglrp.errors import suggestion


def with_columns(studies: Sequence[tuple[Findings, Section]], requests: Sequence[str]) -> None:
    """Replace the tables in their sections. A request must fit a table of at least one study."""
    for request in requests:
        name, _, listed = request.partition("=") if "=" in request.partition(",")[0] else ("", "", request)
        wanted = list(dict.fromkeys(split_values(listed)))
        offered: dict[str, list[str]] = {}
        applied = False
        for found, section in studies:
            whole = {table.name: _extended(found, table) for table in section.tables}
            names = {each: list(map(table.measured, table.frame)) for each, table in whole.items()}
            offered, fitting = names | offered, {each for each in whole if set(wanted) <= set(names[each])}
            for each in fitting & {name} if name else fitting & {"summary"} or fitting:
                section.tables[list(whole).index(each)], applied = _cut(whole[each], wanted, found), True
        if not applied:
            raise InputError(f"--columns {request}: {_mistake(name or 'summary', wanted, offered)}")


def _extended(found: Findings, table: Table) -> Table:
    """The summary can also show the mean of any metric, and any setting that is the same within each row."""
    if table.name != "summary":
        return table
    study = found.study
    means = study.ok.groupby("cell")[found.results.metrics].mean().astype(float)
    more = study.first_runs[[name for name in study.settings if name not in study.over]].join(means)
    return replace(table, frame=table.frame.join(more.drop(columns=table.frame.columns, errors="ignore")))


def _cut(table: Table, wanted: list[str], found: Findings) -> Table:
    if table.looks:
        wanted = [column for column in table.frame if table.measured(column) in wanted or column in table.keys]
    keys = [name for name in table.keys if name not in wanted]
    settings = (*table.settings, *(name for name in wanted if name in found.study.settings))
    return replace(table, frame=table.frame[[*keys, *wanted]], settings=settings, data_only=False, chosen=True)


def _mistake(table: str, wanted: list[str], offered: dict[str, list[str]]) -> str:
    if table not in offered:
        return f"there is no table '{table}'." + (suggestion(table, offered) or f" Choose from {', '.join(offered)}.")
    unknown = next((name for name in wanted if name not in offered[table]), "")
    hint = suggestion(unknown, offered[table]) or f" The header of {table}.csv lists its columns."
    return f"{table} has no column '{unknown}'.{hint}"
