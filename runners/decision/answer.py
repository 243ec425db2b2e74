"""Answer the question of one year or of several, and write the decision's files."""

from pathlib import Path

from runners.decision.comparison import DepotSet
from runners.decision.content import Content
from runners.decision.page import CASH_FLOW, Page
from runners.decision.pool import Pool
from runners.decision.study import Findings, Study
from runners.decision.today import todays_depots
from runners.decision.trials import Trials
from runners.decision.years.books import write_cash_flow
from runners.decision.years.case import Case, CaseStudy
from runners.decision.years.outlook import Outlook, free_to_grow
from runners.output.saving import discard
from tdglrp.settings import Noise


def study_of(trials: Trials, today: DepotSet, level: float, noise: Noise, years: int | None) -> Study | CaseStudy:
    problem, base = trials.problem, trials.base
    if not years:
        return Study(trials, Pool(problem, level, noise), today)
    today, days = todays_depots(problem, today, base.solver.plan), base.origin.source.working_days
    outlook = Outlook(free_to_grow(problem), today, range(1, years + 1), days, problem.scenario.discount_rate)
    return CaseStudy(trials, outlook, level, noise)


def write_answer(trials: Trials, found: Findings | Case) -> tuple[Page, list[Path]]:
    folder, working_days = trials.folder, trials.base.origin.source.working_days
    if isinstance(found, Findings):
        discard(folder / CASH_FLOW)
        page = Content(found, trials.problem, working_days).page()
        return page, page.write(folder, working_days)
    from runners.decision.years.content import CaseContent  # it loads matplotlib

    page = CaseContent(found).page()
    return page, [write_cash_flow(folder / CASH_FLOW, found), *page.write(folder, working_days)]
