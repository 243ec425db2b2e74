"""`tdglrp front`: what each step from the cheapest plan to the cleanest costs."""

from dataclasses import dataclass, replace
from pathlib import Path

from runners.config.options import own_settings
from runners.config.request import Request
from runners.output.text import counted, paragraphs
from tdglrp import InputError
from tdglrp.settings import setting

DEFAULTS = {"solver": "tsi_plus", "carbon_price": 0, "output": "outputs/front"}
HELP = f"""usage: tdglrp front [SETTING=VALUE ...]

Find the cheapest plan, the cleanest, and the cheapest under caps on carbon between them. The same command resumes.

  points=8                          how many caps, with the two ends
  solver.iterations=, time_limit=   the budget of each search
  output={DEFAULTS["output"]}              the result folder, which also takes front.csv, front.png and front.pdf

example: tdglrp front instance=wholesaler points=12"""


@dataclass(frozen=True)
class Front:
    points: int = setting(8, "how many caps, with the two ends", least=2, most=1000)


def main(argv: list[str]) -> int:
    front, argv = own_settings(Front, argv)
    request = Request(argv, base=DEFAULTS)
    if request.single().solver.name != DEFAULTS["solver"]:
        raise InputError("front needs solver=tsi_plus, which keeps to a cap and starts from a plan.")
    if named := sorted(request.named_keys() & {"carbon_price", "shard"}):
        raise InputError(
            f"front takes no {named[0]}: it sets the prices itself, and each search needs those before it."
        )
    return _find_front(request, front.points)


def _find_front(request: Request, points: int) -> int:
    import tdglrp.inputs
    from runners.front.search import FrontSearch, NoFrontError
    from runners.front.showing import write_front
    from runners.sweep.execution import Rounds
    from runners.sweep.instances import InstanceCache
    from runners.sweep.planning import plan_runs

    options, instances = request.options, InstanceCache()
    [base] = plan_runs(request, instances)
    problem, folder = tdglrp.Problem(instances.get(base.origin.digest), base.scenario), Path(options.output)
    if problem.instance.classical or problem.instance.benchmark:
        raise InputError(f"{base.origin.name} is a benchmark file, which counts no carbon.")
    if options.dry_run:
        print(f"The settings and files are in order. The front of {base.origin.name} would go to {folder}.")
        return 0
    with Rounds(options, instances, request.overrides) as rounds:
        try:
            search = FrontSearch(
                replace(base, experiments=("front",)), rounds, has_tariff=bool(problem.instance.tariff)
            )
            search.run(points)
        except NoFrontError as error:
            print(f"There is no front. {error}")
            return 1
    table, written = write_front(folder, search, base.scenario.currency)
    basis = list(map(": ".join, tdglrp.inputs.basis(problem)))
    wrote = (
        f"Wrote {', '.join(path.name for path in written)} to {folder}, from {counted(len(rounds.met_rows), 'run')}."
    )
    print(paragraphs([basis, table, ["Costs leave out the price of carbon.", wrote]]))
    return 0
