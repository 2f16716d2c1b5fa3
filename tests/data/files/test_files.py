"""What a table comes in: archives, JSON, workbooks and code pages."""

import bz2
import gzip
import io
import json
import lzma
import tarfile
from pathlib import Path

import pytest
from support import zipped
from tables import NAN, assert_read, assert_warned, refused, table, workbook

from fracflu import limits

CSV = b"day,cases\n1,5\n2,1.2340\n3,\n"
RECORDS = [{"day": 1, "cases": 5}, {"day": 2, "cases": 1.234}, {"day": 3, "cases": None}]
ROWS = [["day", "cases"], [1, 5], [2, 1.234], [3, None]]


def tarred():
    content = io.BytesIO()
    with tarfile.open(fileobj=content, mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("a.csv"))
    return content.getvalue()


def ods(*rows):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    header = "".join(
        f'<table:table-cell office:value-type="string"><text:p>{name}</text:p></table:table-cell>'
        for name in ("day", "cases")
    )
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'
        for repeats, cells in ((1, header), *rows)
    )
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="a">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        }
    )


def ods_cell(value, kind="float"):
    return f'<table:table-cell office:value-type="{kind}" office:value="{value}"/>'


EMPTY_CELLS = '<table:table-cell table:number-columns-repeated="16000"/>'
FORMS = {
    "gz": gzip.compress(CSV),
    "bz2": bz2.compress(CSV),
    "xz": lzma.compress(CSV),
    "zip": zipped({"data/a.csv": CSV, "__MACOSX/data/._a.csv": "x", "README.txt": "x"}),
    "zipped workbook": zipped({"a.xlsx": workbook(ROWS)}),
    "records": json.dumps(RECORDS),
    "records in gz": gzip.compress(json.dumps(RECORDS).encode()),
    "lines": "\n".join(map(json.dumps, RECORDS)),
    "wrapped": json.dumps({"fields": [{"name": "day"}], "result": {"records": RECORDS}}),
    "features": json.dumps({"features": [{"attributes": record} for record in RECORDS]}),
    "absent key": json.dumps([*RECORDS[:2], {"day": 3}]),
    "columns": json.dumps({"day": [1, 2, 3], "cases": [5, 1.234, NAN]}),
    "rows": json.dumps(ROWS),
    "split": json.dumps({"columns": ROWS[0], "data": ROWS[1:]}),
    "indexed columns": json.dumps({"day": {0: 1, 1: 2, 2: 3}, "cases": {0: 5, 1: 1.234}}),
    "indexed records": json.dumps(dict(enumerate(RECORDS))),
}


@pytest.mark.parametrize("content", FORMS.values(), ids=FORMS)
def test_forms_of_one_table(read, content):
    observed = read(content)
    assert_read(observed, [1, 2, 3], [5, 1.234, NAN])


@pytest.mark.parametrize(
    ("content", "member"),
    [
        (zipped({"a.csv": "day,cases\n1,9\n", "in/b.csv": CSV}), "b.csv"),
        (json.dumps({"north": [{"day": 1, "cases": 9}], "south": RECORDS}), "south"),
    ],
    ids=["zip", "json"],
)
def test_one_of_several_tables_must_be_named(read, content, member):
    with refused("several.*fit.data.member"):
        read(content)
    assert_read(read(None, member=member), [1, 2, 3], [5, 1.234, NAN])


FAULTS = {
    "within an archive": zipped({"a.zip": zipped({"a.csv": CSV})}),
    "an archive within": gzip.compress(gzip.compress(CSV)),
    "tar file": tarred(),
    "cut short": gzip.compress(CSV)[:-9],
    "holds no table": zipped({}),
    "not valid at line 1": json.dumps(RECORDS)[:-9],
    "nested too deeply": "[" * 100_000,
    "no list of records": '{"day": 1}',
    "'cases' twice": '[{"day": 1, "cases": 2, "cases": 3}]',
    "record 2: cases is 'few'": '[{"day": 1, "cases": 2}, {"day": 2, "cases": "few"}]',
}


@pytest.mark.parametrize("words", FAULTS)
def test_faults_of_a_file_are_named(read, words):
    with refused(words):
        read(FAULTS[words])


@pytest.mark.parametrize(
    "pack", [gzip.compress, bz2.compress, lzma.compress, lambda text: zipped({"a.csv": text})]
)
def test_the_size_limit_holds_once_unpacked(read, monkeypatch, pack):
    monkeypatch.setattr(limits, "DATA_BYTES", 10_000)
    with refused("unpacks to more than the limit"):
        read(pack(CSV + b"\n" * 1_000_000))


SHARES = [["day", "cases"], [1, 0.01], [2, 0.07], [3, 0.125]]
PERCENTAGES = {
    "csv": "day,cases\n1,1%\n2,7.0%\n3,12.5 %\n",
    "xlsx": workbook(SHARES, {"B2": "0%", "B3": "0.00%", "B4": "[Red]0.0\\ %"}),
    "xlsx with a label": workbook(
        [["day", "cases"], [1, 1], [2, 7], [3, 12.5]], {"B2": '0"%"', "B3": "0\\%"}
    ),
    "xls": (Path(__file__).parent / "percentages.xls").read_bytes(),
    "ods": ods(*((1, ods_cell(t) + ods_cell(y, "percentage")) for t, y in SHARES[1:])),
}


@pytest.mark.parametrize("content", PERCENTAGES.values(), ids=PERCENTAGES)
def test_a_percentage_is_read_as_it_is_shown(read, content):
    assert_read(read(content), [1, 2, 3], [1, 7, 12.5])


def test_the_scale_of_a_workbooks_percentages_is_told(read):
    assert_warned(read(PERCENTAGES["xlsx"]), "1% is 1, not 0.01")


@pytest.mark.parametrize(
    "content",
    [
        "day,cases\n1,0.07\n2,12%\n",
        workbook(SHARES, {"B2": "0%", "B4": "0%"}),
        workbook([["day", "cases"], [1, "0.07"]], {"B2": "0%"}),
    ],
    ids=["csv", "unformatted", "text"],
)
def test_a_share_among_percentages_draws_a_warning(read, content):
    assert_warned(read(content), "'0.07' shows no %")


def test_a_far_cell_in_an_ods_file_is_refused_but_empty_padding_is_not(read):
    rows = (1, ods_cell(1) + ods_cell(5) + EMPTY_CELLS), (1_000_000, EMPTY_CELLS)
    assert_read(read(ods(*rows)), [1], [5])
    with refused("row 1,000,003 and column 16,001.*stray cell"):
        read(ods(*rows, (1, EMPTY_CELLS + ods_cell(1))))
    with refused("spans more than"):
        read(ods((10**9, ods_cell(1))))


@pytest.mark.parametrize(
    ("page", "place"),
    [("cp1250", "Łódzkie"), ("cp1254", "Muğla"), ("cp1257", "Šiaulių"), ("cp932", "東京都")],
)
def test_a_wanted_label_guides_the_guess_of_a_code_page(read, page, place):
    content = f"day;place;cases\n1;{place};5\n1;Other;6\n".encode(page)
    observed = read(content, where={"place": place})
    assert_read(observed, [1], [5])
    assert_warned(observed, f"read as {page}, which is a guess")
    assert read(None, where={"place": place}, encoding=page).warnings == ()


def test_windows_1252_is_a_guess_too(read):
    assert_warned(read("Orléans\n".encode("cp1252") + CSV), "read as cp1252, which is a guess")


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (table([1, 2], ["9999.0", "4.0"]), 9999),
        (table([1, 2], ["-99,00", "4,00"]), -99),
        (table([1, 2], ["9.99e2", "4"]), 999),
        (table([1, 2], ["9999", "4"]), "9999.0"),
        (workbook([["day", "cases"], [1, -9], [2, 4]]), "-9.00"),
    ],
    ids=range(5),
)
def test_a_code_for_missing_matches_by_value(read, content, code):
    assert_read(read(content, missing=[code]), [1, 2], [NAN, 4])


@pytest.mark.parametrize("other", ["10.03", "10.2020", "52.52", "0.5"])
def test_another_column_does_not_turn_counts_into_fractions(read, other):
    assert_read(read(f"x;day;cases\n{other};1;310\n{other};2;1.450\n"), [1, 2], [310, 1450])
    with refused("1451 or 1.451"):
        read(f"x;day;cases\n{other};1;310\n{other};2;1.451\n")


def test_a_plain_csv_file_keeps_its_decimal_point(read):
    observed = read("x,day,cases\n0.5,1,120\n0.25,2,1.250\n")
    assert_read(observed, [1, 2], [120, 1.25])
    assert_warned(observed, "if it means 1250")


def test_a_decimal_mark_taken_from_another_column_is_told(read):
    observed = read("x;day;cases\n0.5;1;1.451\n0.25;2;2.632\n")
    assert_read(observed, [1, 2], [1.451, 2.632])
    assert_warned(observed, "if it means 1451, set fit.data.decimal: comma")
    with refused("1451 or 1.451"):
        read("x;day;cases\n10.03;1;1.451\n11.03;2;2.632\n")


@pytest.mark.parametrize("names", [("month", "cases"), (1, 2)])
def test_a_space_in_the_times_does_not_split_a_csv_file(read, names):
    content = "month,cases\nJan 2021,1\nFeb 2021,2\nMar 2021,3\n"
    seen = {"prevalence": "I", "column": names[1]}
    assert_read(read(content, time=names[0], seen=seen), [31, 59, 90])
