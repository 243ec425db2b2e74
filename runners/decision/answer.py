"""Answer the question of one year or of several, and write the decision's files."""

from dataclasses import asdict
from functools import partial
from pathlib import Path

from runners.decision.comparison import DepotSet
from runners.decision.content import Content
from runners.decision.findings import Findings
from runners.decision.page import write_decision
from runners.decision.pool import Pool
from runners.decision.study import Study, todays_depots
from runners.decision.tables import Page
from runners.decision.trials import Trials
from runners.decision.workbook import workbook_bytes
from runners.decision.years.books import add_formulas, write_cash_flow
from runners.decision.years.case import Case, CaseStudy
from runners.decision.years.outlook import Outlook, free_to_grow
from runners.decision.years.routing import Routes
from runners.output.saving import discard
from runners.plan.files import write_files
from runners.plan.selection import select_run, told_apart
from tdglrp.settings import Noise

CASH_FLOW = "cash_flow.csv"


def study_of(
    trials: Trials, today: DepotSet, service_level: float, noise: Noise, years: int | None
) -> Study | CaseStudy:
    problem, base = trials.problem, trials.base
    if not years:
        return Study(Pool(trials, service_level, noise, problem), today)
    today, days = todays_depots(problem, today, base.solver.plan), base.origin.source.working_days
    outlook = Outlook(free_to_grow(problem), today, range(1, years + 1), days, problem.scenario.discount_rate)
    return CaseStudy(Routes(trials, outlook, service_level, noise), outlook)


def write_answer(trials: Trials, found: Findings | Case) -> tuple[Page, list[Path]]:
    folder, working_days = trials.folder, trials.base.origin.source.working_days
    run, other = select_run(folder, found.run_id), None
    page: Page
    if isinstance(found, Case):
        from runners.decision.years.content import CaseContent  # it loads matplotlib

        page, numbers, written = CaseContent(found), found.numbers(), [write_cash_flow(folder / CASH_FLOW, found)]
        book = workbook_bytes(page, partial(add_formulas, case=found))
    else:
        page, numbers, written = Content(found, trials.problem, working_days), asdict(found), []
        book = workbook_bytes(page)
        discard(folder / CASH_FLOW)
        if found.today_run_id:
            run, other = told_apart(run, select_run(folder, found.today_run_id))
    numbers |= {"working_days": working_days, "currency": trials.problem.scenario.currency}
    return page, written + write_decision(folder, page, numbers, book, write_files(folder / "plan", run, other))


def discard_answer(folder: Path) -> None:
    for name in ("decision.html", "decision.xlsx", "decision.json", CASH_FLOW):
        discard(folder / name)
