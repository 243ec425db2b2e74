"""`tdglrp export`: write an instance as CSV files."""

from pathlib import Path

from runners.config.request import Request
from tdglrp import InputError, internal

DEFAULT_PARENT = Path("outputs", "export")
USAGE = f"""usage: tdglrp export [SETTING=VALUE ...] [output=DIR] [overwrite=true]

Write an instance as CSV files that load back the same, with instance=DIR. They are also a template for your own.
Its arcs are written too, unless they are synthetic.

  instance, depots, customers, speeds, arcs, roads, coordinates, size, depot_count, instance_seed
                  choose the instance, as for a run
  output=DIR      the folder to write to (default: {DEFAULT_PARENT / "NAME"})
  overwrite=true  replace files in it that differ

example: tdglrp export instance=beijing size=150 output=my-city"""


def main(argv: list[str]) -> int:
    if {"-h", "--help"} & set(argv):
        print(USAGE)
        return 0
    *_, overwrite = "false", *(word.partition("=")[2].lower() for word in argv if word.startswith("overwrite="))
    if overwrite not in ("true", "false"):
        raise InputError(f"overwrite={overwrite} must be true or false.")
    request = Request([word for word in argv if not word.startswith("overwrite=")])
    settings = request.single()
    instance = internal.load_instance(settings.source, settings.scenario)
    folder = Path(request.options.output) if "output" in request.typed else DEFAULT_PARENT / instance.name
    files = internal.export_instance(instance, folder, overwrite=overwrite == "true")
    sites = f"{len(instance.depots.id):,} depots and {len(instance.customers.id):,} customers"
    print(f"Wrote {sites} to {folder}: {', '.join(file.name for file in files)}")
    return 0
