"""Matrices and vectors by stratum, in the layouts and spellings in which people have them."""

import openpyxl
import pytest

import fracflu

MATRIX = [[9.5, 5.25, 1], [2, 7.125, 0.5], [1.5, 3, 4]]
LEVELS = ["0-4", "5-64", "65+"]
CELLS = [
    (a, b, x)
    for a, row in zip(LEVELS, MATRIX, strict=True)
    for b, x in zip(LEVELS, row, strict=True)
]
ROWS = [",".join(map(str, row)) for row in MATRIX]


def read(path, by=("age", "age"), levels=LEVELS, **keys):
    model = {"strata": {"age": levels, "sex": ["f", "m"]}, "compartments": {"y": []}}
    model |= {"parameters": {"X": {"by": list(by), "file": str(path), **keys}}}
    data = {"model": model | {"equations": {"y": "-sum(X)*y"}}, "initial": {"y": 1}}
    scenario = fracflu.load(data | {"time": {"end": 1}})
    assert {warning.code for warning in scenario.warnings} <= {"general.guessed_encoding"}
    return scenario.resolved()["model"]["parameters"]["X"]["values"]


def labelled(header, labels):
    return "\n".join([header, *(f"{a},{row}" for a, row in zip(labels, ROWS, strict=True))])


WIDE = labelled("age,0-4,5-64,65+", LEVELS)
LAYOUTS = {
    "bare": "\n".join(ROWS),
    "header": "\n".join(["0-4,5-64,65+", *ROWS]),
    "row labels": labelled("", LEVELS),
    "both": WIDE,
    "R's write.csv": labelled('"","[0,5)","[5,65)","65+"', ['"[0,5)"', '"[5,65)"', '"65+"']),
    "R's write.table": labelled('"X0.4","X5.64","X65."', LEVELS).replace(",", " "),
    "R's V1": labelled('"","V1","V2","V3"', "123"),
    "pandas": labelled(",0,1,2", "012"),
    "lower ends": labelled("age,0,5,65", [0, 5, 65]),
    "shuffled": "x,65+,0-4,5-64\n5-64,0.5,2,7.125\n65+,4,1.5,3\n0-4,1,9.5,5.25",
    "title and notes": f"Contacts per day\n\n{WIDE}\n\nSource: a survey",
    "comment": f"# made by a script, twice\n{WIDE}",
    "totals": "age,0-4,5-64,65+,Total\n"
    + "".join(f"{a},{r},9\n" for a, r in zip(LEVELS, ROWS, strict=True))
    + "Total,1,2,3,4",
    "decimal commas": WIDE.replace(",", ";").replace(".", ","),
    "tabs and dashes": WIDE.replace(",", "\t").replace("-", "–"),
    "trailing commas": WIDE.replace("\n", ",\r\n") + ",",
    "long": "from,to,value\n" + "".join(f"{a},{b},{x}\n" for a, b, x in reversed(CELLS)),
    "long, bare": "".join(f"{a},{b},{x}\n" for a, b, x in CELLS),
    "long, contact first": "contact,participant,n\n"
    + "".join(f"{b},{a},{x}\n" for a, b, x in CELLS),
    "long, from R": '"",Var1,Var2,value\n'
    + "".join(f"{i},{a},{b},{x}\n" for i, (a, b, x) in enumerate(CELLS, 1)),
    "long, numbered": "i,j,x\n"
    + "".join(f"{LEVELS.index(a)},{LEVELS.index(b)},{x}\n" for a, b, x in CELLS),
}


@pytest.mark.parametrize("levels", [LEVELS, 3])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_of_a_matrix(layout, levels, write):
    assert read(write(LAYOUTS[layout], "c.csv"), levels=levels) == MATRIX


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_encodings(encoding, write):
    levels = ["bébé", "âgé", "aîné"]
    text = labelled("âge," + ",".join(levels), levels).replace(",", ";")
    assert read(write(text.encode(encoding), "c.txt"), levels=levels) == MATRIX


def test_a_sheet_of_a_workbook_and_chosen_rows(tmp_path, write):
    book = openpyxl.Workbook()
    book.active.append([1, 2, 3])
    sheet = book.create_sheet("school")
    for row in ([None, *LEVELS], *([a, *row] for a, row in zip(LEVELS, MATRIX, strict=True))):
        sheet.append(row)
    book.save(tmp_path / "c.xlsx")
    assert read(tmp_path / "c.xlsx", sheet="school") == MATRIX
    rows = (f"{s},{a},{b},{x * k},7\n" for s, k in (("home", 2), ("work", 1)) for a, b, x in CELLS)
    path = write("setting,age_contactor,age_cotactee,mean,sd\n" + "".join(rows), "c.csv")
    assert read(path, where={"setting": "work"}, column="mean") == MATRIX


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        ("100\n2500\n30", {}),
        ("people\n100\n2500\n30", {}),
        ("100,2500,30", {}),
        ("65+,0-4,5-64\n30,100,2500", {}),
        ("0.000,100.000\n1.000,2500.000\n2.000,30.000", {}),
        ('age,n\n65 and over,30\nunder 5,100\n5 to 64 years,"2,500"\nTotal,"2,630"', {}),
        ("age;2020;2021\n0-4;1;100\n5-64;2;2 500\n65+;3;30", {"column": 2021}),
        ("group,n\nyoung,100\nmid,2500\nold,30", {"in_order": True}),
    ],
)
def test_each_layout_of_a_vector(text, keys, write):
    assert read(write(text, "n.csv"), ["age"], **keys) == [100, 2500, 30]


@pytest.mark.parametrize(
    "text",
    [
        "1,2\n3,4\n5,6",
        "sex,0-4,5-64,65+\nm,2,4,6\nf,1,3,5",
        "sex,age,n\nf,0-4,1\nm,0-4,2\nf,5-64,3\nm,5-64,4\nf,65+,5\nm,65+,6",
    ],
)
def test_two_strata(text, write):
    assert read(write(text, "n.csv"), ["age", "sex"]) == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize(
    ("text", "by", "code"),
    [
        ("\n".join(ROWS[:2]), 2, "file_size"),
        ("\n".join(f"{row},7" for row in [*ROWS, "3,2,1"]), 2, "file_size"),
        (WIDE.replace("65+", "old"), 2, "unknown_level"),
        (WIDE.replace("5-64", "5-14").replace("65+", "15+"), 2, "unknown_level"),
        (WIDE.replace("5-64", "5-49"), 2, "unknown_level"),
        (WIDE.replace("7.125", ""), 2, "level_without_value"),
        (WIDE.replace("7.125", "7%"), 2, "per_cent"),
        (LAYOUTS["long"] + "0-4,0-4,1", 2, "label_twice"),
        (LAYOUTS["long"].replace("65+,65+,4\n", ""), 2, "level_without_value"),
        ("10\n20\n30\n40", 1, "column_size"),
        ("age,a,b\n0-4,7,8\n5-64,9,9\n65+,4,3", 1, "several_columns"),
        ("only,words", 1, "no_numbers"),
    ],
)
def test_a_faulty_file_is_refused(text, by, code, write):
    with pytest.raises(fracflu.InputError) as refusal:
        read(write(text, "c.csv"), ["age"] * by)
    assert refusal.value.code == f"strata.{code}"
