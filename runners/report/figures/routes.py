"""The best plan's routes."""

from collections import Counter
from collections.abc import Iterator

from runners.output.cells import Amount
from runners.output.figures import legend_below, panels, wrapped
from runners.report.analysis.cells import best_runs
from runners.report.figures.style import Drawing, some_of
from runners.report.results import Results
from runners.report.study import Study

MOST_CASES = 2


def routes(study: Study, results: Results) -> Iterator[Drawing]:
    runs = best_runs(study, "case").loc[sorted(study.featured_cases[:MOST_CASES])]
    plans = results.plans(runs)
    figure, [axes] = panels(1, len(runs), 5.2 if len(runs) == 1 else 3.7)
    for run, problem in results.problems(runs):
        days = Counter(route.day for route in plans[run.run_id].routes)
        busiest = max(days, key=days.__getitem__, default=None)
        panel = plans[run.run_id].plot(problem, ax=axes[runs.index.get_loc(run.name)], day=busiest)
        cost = Amount(run.total_cost, 2, currency=run.currency)
        worth = f"distance {run.distance_km:,.2f}" if run.trucks_first else f"cost {cost}"
        lines = [study.case_name(run.name) or run.instance, f"{worth}, trucks {run.vehicles}"]
        lines += [f"the busiest day: {busiest}"] if busiest else []
        panel.set_title("\n".join(wrapped(line, 50) for line in lines))
        panel.grid(False)
    legend_below(figure)
    caption = f"The best plan's routes, from run {' and '.join(runs.run_id)}."
    yield Drawing("routes", caption + some_of(len(runs), len(study.featured_cases), "cases"), figure)
