"""Input past a limit is refused before memory is taken."""

import tracemalloc
import zipfile

import pytest

import tdglrp
from tdglrp.settings import limits


def assert_refused_cheaply(message, **settings):
    tdglrp.load()  # the imports are not what is measured
    tracemalloc.start()
    try:
        with pytest.raises(tdglrp.InputError, match=message):
            tdglrp.load(**settings)
        assert tracemalloc.get_traced_memory()[1] < 30 * limits.MEGABYTE
    finally:
        tracemalloc.stop()


def customers(path, count):
    rows = "".join(f"c{number},116.4,39.9,1,0.1\n" for number in range(count))
    path.write_text(f"id,lon,lat,demand_kg,service_h\n{rows}")
    return path


@pytest.mark.parametrize(
    ("setting", "name", "limit"),
    [
        ("customers", "huge.csv", limits.MAX_TABLE_BYTES),
        ("arcs", "huge.csv", limits.MAX_ARCS_BYTES),
        ("roads", "huge.osm.pbf", limits.MAX_EXTRACT_BYTES),
        ("instance", "huge.dat", limits.MAX_CLRP_BYTES),
    ],
)
def test_a_huge_file(tmp_path, setting, name, limit):
    with (tmp_path / name).open("wb") as file:
        file.truncate(limit + 1)
    assert_refused_cheaply("past the limit", **{setting: tmp_path / name})


def test_a_small_workbook_that_unpacks_to_a_huge_one(tmp_path):
    archive = zipfile.ZipFile(tmp_path / "city.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1)
    with archive, archive.open("xl/sharedStrings.xml", "w") as member:
        for _ in range(limits.MAX_WORKBOOK_BYTES // limits.MEGABYTE + 1):
            member.write(b" " * limits.MEGABYTE)
    assert_refused_cheaply("unpacks to 251 MB", instance=tmp_path / "city.xlsx")


def test_too_many_sites(tmp_path):
    most = limits.MAX_SITES - len(tdglrp.load().depot_ids)
    assert len(tdglrp.load(customers=customers(tmp_path / "c.csv", most)).customer_ids) == most
    assert_refused_cheaply("limit of 10,000 sites", customers=customers(tmp_path / "c.csv", most + 1))
    assert_refused_cheaply("limit of 10,000 rows", customers=customers(tmp_path / "c.csv", 300_000))
    assert_refused_cheaply("limit of 6,000 on real roads", size=6_000, roads="not-even-opened.osm.pbf")
    (tmp_path / "big.dat").write_text("1000000 5\n")
    assert_refused_cheaply("10,000 in all", instance=tmp_path / "big.dat")
