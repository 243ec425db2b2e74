"""The readers, the instance, an export, the archive and the template follow the rules' declarations."""

from dataclasses import replace

import openpyxl
import pytest

import tdglrp
from tdglrp.inputs.archive import read_archive, write_archive
from tdglrp.inputs.export import export_instance
from tdglrp.inputs.reading import read_table
from tdglrp.inputs.sites import CHARGERS
from tdglrp.inputs.storing import stored, written
from tdglrp.model.columns import CHARGER, optional
from tdglrp.model.instance import Chargers, fields_of
from tdglrp.model.rules import columns_of

START = {"depots": "N,116.4,39.98", "customers": "A,116.35,39.95", "chargers": "P,116.4,39.9", "orders": "A,Mon"}
CELLS = {"opening": "07:00", "closing": "15:00", "clock": "06:30", "spans": "12:00-13:00", "flag": "yes"}
CELLS |= {"curve": "0:50; 80:20", "vehicles": "van", "zone": "Ring"}
ONLY_READ = ("quantity", "unit_weight_kg", "line_type", "excluded_vehicles")  # they turn into other columns


def declared(table):
    return [column for column in columns_of(table) if column.name not in ONLY_READ]


@pytest.fixture(scope="module")
def instance(tmp_path_factory):
    folder = tmp_path_factory.mktemp("firm")
    for table, start in START.items():
        header = ["customer,day" if table == "orders" else "id,lon,lat", *(each.name for each in declared(table))]
        cells = [start, *(CELLS.get(each.kind) or CELLS.get(each.name, "2") for each in declared(table))]
        (folder / f"{table}.csv").write_text(f"{','.join(header)}\n{','.join(cells)}\n")
    (folder / "vehicles.csv").write_text("id,preset\nvan,light_truck\n")
    (folder / "zones.csv").write_text("id,charge\nRing,5\n")
    return tdglrp.load(folder).instance


@pytest.mark.parametrize("table", START)
def test_each_declared_column_reaches_the_instance(instance, table):
    assert {column.field for column in declared(table)} <= fields_of(getattr(instance, table)).keys()


def test_they_survive_an_export_and_the_archive(instance, tmp_path):
    export_instance(instance, tmp_path / "copy")
    with (tmp_path / "kept.npz").open("wb") as file:
        write_archive(instance, file)
    assert tdglrp.load(tmp_path / "copy").instance.digest == read_archive(tmp_path / "kept.npz").digest
    assert (
        read_archive(tmp_path / "kept.npz").digest == instance.digest == "782bcd9e57058bf5c25b46cdb89b3e2c"
    )  # as in 2.0.0


def test_a_template_offers_all_but_the_rare_ones(tmp_path):
    export_instance(tdglrp.load(size=1, depot_count=1).instance, tmp_path / "a.xlsx")
    book = openpyxl.load_workbook(tmp_path / "a.xlsx", read_only=True)
    for table in START:
        assert {each.name for each in declared(table) if not each.rare} <= set(next(book[table].values))


def test_a_new_column_needs_only_its_declaration(tmp_path):
    queue = optional("queue_min", "duration", "waiting time", of=CHARGER)
    layout = replace(CHARGERS, columns=(*CHARGERS.columns, queue))
    (tmp_path / "a.csv").write_text("id,lon,lat,kW,Waiting time (s)\nP,1,2,50,900\nQ,1,2,50,\n")
    chargers = stored(Chargers, read_table(tmp_path / "a.csv", layout))
    assert queue.cells(chargers, 0.0).tolist() == [0.25, 0] and written(chargers, layout)["queue_min"][0] == 15
