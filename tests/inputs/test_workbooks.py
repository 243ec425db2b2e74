"""A workbook's cells count as their user sees them, in every format."""

import datetime
import math
import struct
import zipfile
from pathlib import Path

import openpyxl
import pytest

import tdglrp
from tdglrp import InputError
from tests.inputs.town import HEADER, ROWS, customers, windows

SAVED = Path(__file__).parents[1] / "data" / "saved"


def xlsx(path, header, rows, formats=None):
    sheet = (book := openpyxl.Workbook(iso_dates=True)).active
    for row in (header.split(","), *rows):
        sheet.append(row)
    for cell, shown in (formats or {}).items():
        sheet[cell].number_format = shown
    book.save(path)
    return path


def zipped(path, parts):
    with zipfile.ZipFile(path, "w") as file:
        for name, part in parts.items():
            file.writestr(name, part)
    return path


@pytest.mark.parametrize(
    ("shown", "kg"),
    [
        *((shown, 1250) for shown in ('0.0" t"', r"0.00\ \t", '#,##0.0\\ "tonnes";[Red]-0', 'General "T"', '0_ "吨"')),
        ('0.0 "kg"_)', 1.25),
        ('0.0,"t"', 1.25),  # it shows thousands
        ("0.00E+00", 1.25),
    ],
)
def test_a_unit_in_a_cells_format(load, tmp_path, shown, kg):
    book = xlsx(tmp_path / "shops.xlsx", "id,lon,lat,demand,service_h", [["A", 116.35, 39.95, 1.25, 1]], {"D2": shown})
    assert load(customers=book).customers.demand_kg[0] == kg


@pytest.mark.parametrize(("cell", "shown", "facts"), [("D2", '0 "pcs"', "'5 pcs'"), ("F2", "0.00", "'9.50'.*HH:MM")])
def test_a_format_that_leaves_doubt_is_refused(load, tmp_path, cell, shown, facts):
    rows = [["A", 116.35, 39.95, 5, 1, 9.5]]
    assert windows(load(customers=xlsx(tmp_path / "a.xlsx", f"{HEADER},earliest", rows)))[0][0] == 9.5
    with pytest.raises(InputError, match=facts):
        load(customers=xlsx(tmp_path / "b.xlsx", f"{HEADER},earliest", rows, {cell: shown}))


def test_a_rare_currency_and_a_percentage_keep_their_values(load, tmp_path):
    header, row = "id,lon,lat,capacity_kg,Rent", ["N", 116.4, 39.98, 5000, 900]
    depots = xlsx(tmp_path / "a.xlsx", header, [row], {"E2": '#,##0\\ "Kč"'})
    days = xlsx(tmp_path / "b.xlsx", "day,Share (%),gamma", [["Mon", 0.8, 1.2]], {"B2": "0%", "C2": "0%"})
    instance = load(files={"orders.csv": "customer,day,kg\nA,Mon,5\n"}, depots=depots, days=days)
    assert [*instance.depots.fixed_cost, *instance.days.weight, *instance.days.gamma] == [900, 0.8, 1.2]


@pytest.mark.parametrize(
    ("setting", "header", "row", "shown"),
    [
        ("vehicles", "id,preset,Reserve", ["van", "light_truck", 0.1], "0%"),
        ("vehicles", "id,preset,Hire", ["van", "light_truck", 500], '"£"0"/wk"'),
        ("tariff", "carbon,start,price", [0.2, "00:00", 25], '0" p"'),
        ("depots", "id,lon,Rent,lat,capacity_kg", ["N", 116.4, 9, 39.98, 5000], '0" k€"'),
    ],
)
def test_a_format_that_changes_a_numbers_meaning_is_not_dropped(load, tmp_path, setting, header, row, shown):
    with pytest.raises(
        InputError, match=f"row 2, column (reserve_kwh|price_per_kwh|fixed_cost): .*(percentage|{row[2]} )"
    ):
        load(**{setting: xlsx(tmp_path / "a.xlsx", header, [row], {"C2": shown})})


def test_a_strict_workbook(load, tmp_path):
    rows = [[*ROWS[0].split(","), datetime.time(10, 30)], ROWS[1].split(",")]
    with zipfile.ZipFile(xlsx(tmp_path / "a.xlsx", f"{HEADER},latest", rows)) as source:
        parts = {name: source.read(name).decode() for name in source.namelist()}
    for name in ("spreadsheetml", "officeDocument"):
        old, new = f"http://schemas.openxmlformats.org/{name}/2006/", f"http://purl.oclc.org/ooxml/{name}/"
        parts = {member: part.replace(old, new) for member, part in parts.items()}
    parts["xl/workbook.xml"] = parts["xl/workbook.xml"].replace("<workbook ", '<workbook conformance="strict" ')
    strict = load(customers=zipped(tmp_path / "strict.xlsx", parts))
    assert strict.digest == load(customers("latest", "10:30", "")).digest


def xlsb(path, text, styles=b"", after_cells=b""):
    """The records of MS-XLSB that a workbook of one chart and one table needs."""

    def record(kind, body=b""):
        return bytes([kind] if kind < 128 else [kind % 128 + 128, kind // 128]) + bytes([len(body)]) + body

    def wide(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16-le")

    rows = [row.split(",") for row in text.splitlines()]
    cells = record(129) + record(148, struct.pack("<4I", 0, len(rows) - 1, 0, len(rows[0]) - 1)) + record(145)
    for number, row in enumerate(rows):
        cells += record(0, struct.pack("<I13x", number))
        cells += b"".join(record(6, struct.pack("<I4x", place) + wide(cell)) for place, cell in enumerate(row))
    sheets = {"Chart": "chartsheets/sheet1.bin", "Shops": "worksheets/sheet1.bin"}
    bundle = b"".join(record(156, struct.pack("<II", 0, 1) + wide(title) * 2) for title in sheets)
    links = "".join(f'<Relationship Id="{title}" Target="{part}"/>' for title, part in sheets.items())
    parts = {
        "xl/workbook.bin": record(131) + record(143) + bundle + record(144) + record(132),
        "xl/_rels/workbook.bin.rels": f"<Relationships>{links}</Relationships>",
        "xl/chartsheets/sheet1.bin": record(129) + record(130),
        "xl/worksheets/sheet1.bin": cells + record(146) + after_cells + record(130),
    }
    formats = record(615, struct.pack("<I", 1)) + record(44, struct.pack("<H", 164) + wide(styles or "0"))
    return zipped(path, parts | {"xl/styles.bin": formats + record(617, bytes(4))})


def test_a_binary_workbook_with_a_chart(load, tmp_path):
    assert load(customers=xlsb(tmp_path / "a.xlsb", customers())).digest == load().digest


@pytest.mark.parametrize(
    "lost", [{"styles": '0.0\\ "t"'}, {"after_cells": b"\xb1\x01\x04\x01\0\0\0\xb0\x01\x10" + bytes(16)}]
)
def test_a_binary_workbook_is_refused_where_it_would_be_misread(load, tmp_path, lost):
    with pytest.raises(InputError, match=r"a\.xlsb.*\.xlsx"):
        load(customers=xlsb(tmp_path / "a.xlsb", customers(), **lost))


def test_an_xls_workbook_with_merged_cells():
    old, new = (tdglrp.load(SAVED / "merged-cells" / name).instance for name in ("given.xls", "given.xlsx"))
    assert old.digest == new.digest


def ods(path, text):
    """^ continues the cell above, = is a formula saved as 0, and a row that ends in ! is hidden."""

    def cell(text):
        if text in ("", "^"):
            return (
                "<table:covered-table-cell/>" if text else '<table:table-cell table:number-columns-repeated="16000"/>'
            )
        if text == "=":
            return '<table:table-cell table:formula="of:=2*3" office:value-type="float" office:value="0"/>'
        kind = 'office:value-type="string"'
        if ":" in text:
            time = f"PT{text.replace(':', 'H')}M00S"
            kind = f'table:number-rows-spanned="2" office:value-type="time" office:time-value="{time}"'
        elif text[0].isdigit():
            kind = f'office:value-type="float" office:value="{float(text.split()[0])}"'
        return f"<table:table-cell {kind}><text:p>{text.replace(' ', '<text:s/>')}</text:p></table:table-cell>"

    hidden = ' table:visibility="filter"'
    rows = [(hidden * row.endswith("!"), "".join(map(cell, row.strip("!").split(",")))) for row in text.splitlines()]
    rows.append((' table:number-rows-repeated="1048000"', cell("")))
    body = "".join(f"<table:table-row{rest}>{cells}</table:table-row>" for rest, cells in rows)
    names = (f'xmlns:{each}="urn:oasis:names:tc:opendocument:xmlns:{each}:1.0"' for each in ("office", "table", "text"))
    table = f'<table:table table:name="Shops">{body}</table:table>'
    return zipped(
        path, {"content.xml": f"<office:document-content {' '.join(names)}>{table}</office:document-content>"}
    )


def test_an_ods_workbook(load, said, tmp_path):
    text = (
        customers("latest", "24:00", "^!").replace(",500,", ",0.5 t,").replace("A,", "007,").replace("B,", "Old Mill,")
    )
    clean = customers("latest", "24:00", "24:00").replace("A,", "007,").replace("B,", "Old Mill,")
    assert load(customers=ods(tmp_path / "a.ods", text)).digest == load(clean).digest
    assert "hidden, and read too: row 3" in said()
    with pytest.raises(InputError, match=r"row 2, column demand_kg: .*formula"):
        load(customers=ods(tmp_path / "a.ods", customers().replace(",500,", ",=,").replace(",400,", ",=,")))


def test_a_header_of_two_rows_with_merged_cells(load, tmp_path):
    book = openpyxl.Workbook()
    for row in ([*HEADER.split(","), "Time window"], [None] * 5 + ["from", "to"], *(row.split(",") for row in ROWS)):
        book.active.append(row)
    book.active["F3"], book.active["G3"] = "09:00", "10:00"
    for cells in (*(f"{column}1:{column}2" for column in "ABCDE"), "F1:G1", "G3:G4"):
        book.active.merge_cells(cells)
    book.save(tmp_path / "shops.xlsx")
    assert windows(load(customers=tmp_path / "shops.xlsx")) == [(9, 10), (-math.inf, 10)]


def test_a_formula_that_was_computed_may_be_zero(tmp_path):
    with (
        zipfile.ZipFile(SAVED / "formula-zeros" / "given.xlsx") as source,
        zipfile.ZipFile(tmp_path / "a.xlsx", "w") as copy,
    ):
        for name in source.namelist():
            copy.writestr(name, source.read(name).replace(b"F2*20</f><v>0", b"F2*20</f><v>500"))
    assert tdglrp.load(tmp_path / "a.xlsx").instance.customers.demand_kg.tolist() == [500, 0, 0, 0]
