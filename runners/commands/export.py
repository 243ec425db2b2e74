"""`tdglrp export`: write an instance as CSV files or as a workbook."""

import logging
from pathlib import Path

import tdglrp.inputs
from runners.config.catalog import group_of
from runners.config.request import Request
from tdglrp import InputError
from tdglrp.settings import Scenario, Source

DEFAULT_PARENT = Path("outputs", "export")
HELP = f"""usage: tdglrp export [SETTING=VALUE ...] [output=DIR | output=FILE.xlsx] [overwrite=true]

Write an instance so that it loads back the same, with instance=DIR. It is also a template for your own.
Its arcs are written too, unless they are synthetic, and so are the prices and limits that you set.

  instance, depots, customers, vehicles, roads, size, ...
                    choose the instance, as for a run
  output=DIR        a folder of CSV files (default: {DEFAULT_PARENT / "NAME"})
  output=FILE.xlsx  a workbook with every sheet and column
  overwrite=true    replace files that differ

examples: tdglrp export instance=beijing size=150 output=my-city
          tdglrp export instance=wholesaler output=firm.xlsx"""


def main(argv: list[str]) -> int:
    with tdglrp.inputs.told_if_accepted():
        done = _export(argv)
    print(done)
    return 0


def _export(argv: list[str]) -> str:
    *_, overwrite = "false", *(word.partition("=")[2].lower() for word in argv if word.startswith("overwrite="))
    if overwrite not in ("true", "false"):
        raise InputError(f"overwrite={overwrite} must be true or false.")
    request = Request([word for word in argv if not word.startswith("overwrite=")])
    settings = request.single()
    problem = tdglrp.inputs.load_problem(settings.source, settings.scenario)
    instance, stated = problem.instance, tdglrp.inputs.settings_to_repeat(problem)
    if (days := settings.source.working_days) != Source.working_days:
        stated["working_days"] = days  # the costs are by the day now, but a decision adds them up to a year
    output = Path(request.options.output) if "output" in request.typed else DEFAULT_PARENT / instance.name
    files = tdglrp.inputs.export_instance(
        instance, output, overwrite=overwrite == "true", stated=stated, source=settings.source
    )
    typed = [key for key in request.typed if key != "output"]
    if others := [key for key in typed if group_of(key) not in (Source, Scenario) or key.startswith("rule")]:
        logging.getLogger("tdglrp").warning("Not in the export, so to be set for each run: %s.", ", ".join(others))
    sites = f"{len(instance.depots.id):,} depots and {len(instance.customers.id):,} customers"
    return f"Wrote {sites} to {output}" + ("" if files == [output] else f": {', '.join(file.name for file in files)}")
