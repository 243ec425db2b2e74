import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tdglrp
from runners.commands.export import main
from tdglrp.inputs.cells import read_text
from tdglrp.inputs.export import export_instance
from tdglrp.roads.tables import listed_arcs, make_arcs

CASES = Path(__file__).parents[1] / "data" / "inputs"


def assert_loads_back(instance, folder):
    export_instance(instance, folder)
    again = tdglrp.load(folder).instance
    assert again.site_ids == instance.site_ids and again.digest == instance.digest


@pytest.mark.parametrize(
    "chosen",
    [
        {"size": 150},
        {"size": 5, "synthetic": {"detour_factor": 1.2, "ladder_class": [6, 1], "ladder_km": [2]}},
        {"instance": CASES / "one-way", "size": 2},
        *({"instance": CASES / case} for case in ("windows", "huge-values", "shared-ids", "fractional-fit")),
    ],
    ids=str,
)
def test_an_export_loads_back_the_same(tmp_path, chosen):
    assert_loads_back(tdglrp.load(**chosen).instance, tmp_path)


def is_an_id(text):
    try:
        return read_text("'" + text if text[0] == "'" else text) in (text, "'" + text)
    except ValueError:
        return False


AWKWARD = st.sampled_from(["=SUM(A1)", "'=1", "+49", "-x", "@a", "007", "1e3", "NA", "Total", "id", "```", "</script>"])
IDS = st.lists(
    AWKWARD | st.text("=+-'\",;\t\n |a1.é北", min_size=1).filter(is_an_id), min_size=4, max_size=4, unique=True
)
AMOUNTS = st.lists(st.floats(0, 1e9).map(abs), min_size=3, max_size=3)


@pytest.fixture(scope="module")
def base():
    """With all sites in one street, so that an arc may have no length."""
    instance = tdglrp.load(CASES / "one-way").instance
    lon, lat = instance.lon[0] + np.arange(1, 4) / 1e4, np.full(3, instance.lat[0])
    return replace(instance, customers=instance.customers._replace(lon=lon, lat=lat))


@settings(max_examples=40)
@given(IDS, AMOUNTS, st.integers(0, 48 * 3600), st.booleans())
def test_any_ids_and_numbers_load_back(base, ids, amounts, second, listed):
    amounts = np.array(amounts)
    latest_h = second // 3600 + second // 60 % 60 / 60 + second % 60 / 3600
    counts = np.where(np.eye(4).ravel(), 0, np.arange(16) % 3)
    lengths_km = np.resize(amounts + 1e-3, counts.sum())
    arcs = listed_arcs(4, np.cumsum([0, *counts]), lengths_km, np.arange(counts.sum()) % 6)
    instance = replace(
        base,
        depots=base.depots._replace(id=tuple(ids[:1]), handling_per_kg=amounts[:1]),
        customers=base.customers._replace(id=tuple(ids[1:]), demand_kg=amounts, latest_h=np.full(3, latest_h)),
        roads=arcs if listed else make_arcs(arcs.length_km, [], [0.7, np.inf], [4, 1]),
    )
    with tempfile.TemporaryDirectory() as folder:
        assert_loads_back(instance, Path(folder))


def test_the_command_never_replaces_a_users_file_unasked(tmp_path):
    folder = tmp_path / "my city (2), 北京"
    command = ["size=3", f"output={folder}"]
    assert main(command) == main(command) == 0
    (folder / "customers.csv").write_text("mine")
    (folder / "speeds.csv").unlink()
    with pytest.raises(tdglrp.InputError, match=r"a different customers\.csv"):
        main(command)
    assert (folder / "customers.csv").read_text() == "mine"
    assert sorted(file.name for file in folder.iterdir()) == ["customers.csv", "depots.csv", "instance.yaml"]
    assert main([*command, "overwrite=true"]) == 0
    assert tdglrp.load(folder).instance.digest == tdglrp.load(size=3).instance.digest
    (folder / "arcs.csv").write_text("mine")
    with pytest.raises(tdglrp.InputError, match=r"holds arcs\.csv"):
        main([*command, "overwrite=true"])
