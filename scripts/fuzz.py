"""Feed mutated input to a reader. Each must give a result or a refusal, soon and in little memory.

    python scripts/fuzz.py {expression,scenario,table} [--seconds 120] [--seed 0]

Inputs that do not are saved in outputs/fuzz/. Needs a POSIX system.
"""

import argparse
import contextlib
import faulthandler
import gzip
import io
import json
import random
import re
import resource
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl

import fracflu
from fracflu.scenario.binding.observation import read_observed

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
from support import zipped

from fracflu.scenario.schema.fields import validate
from fracflu.scenario.schema.fit import FitSection

ROOT = Path(__file__).resolve().parent.parent
SLOW_SECONDS, HUNG_SECONDS, MEMORY_BYTES = 10, 90, 3 * 2**30
LONGEST_BYTES = 5_000_000
NUMBERS = (
    "0 -1 1 2 0.5 1e308 1e-308 1e-320 1e30 1e-30 -0 .nan 99999999999999999999 53 13 0,5 1,234 ٣ ²"
)
PIECES = {
    "expression": "+ - * / ^ ( ) , "
    "t alpha S I k pi e exp( log( sqrt( min( max( abs( floor( mod( step( "
    "sign( Gamma( tan( asin( erf( ^0.5 ^64 ^k ^S ^-1",
    "scenario": "{ } [ ] , : "
    "- # &a *a << ? | > ' \" null {} [] t alpha beta S I sirc é \ufeff !!str R0 "
    "from to log",
    "table": ", ; \t \" ' - / . # W X NA % 2020-W53 2020-02-30 1/2/03 202001 9999-12-31 0001-01-01 "
    "12:61 Mar é | 2016/17 Jan-21 49.2018 43891 2020-Q1 listopad T23:00Z 52 [ ] { } null Total",
}
EXPRESSIONS = [
    b"k*S*I/(1 + I)",
    b"max(0, 2*S - k)^1.5*exp(-t/3)",
    b"S*abs(sin(pi*t))*k^alpha + floor(I)",
]
TABLES = [
    b"day,week,cases\n1,1,5\n2,2,7.5\n3,3,NA\n5,4,12\n",
    b'Title\nday;week;cases\n25/03/2020 9:00;a;"1.234,5"\n26/03/2020;b;7\n',
    b"day week cases\n2020-W52  1  5\n2020-W53     6\n2021-W01  3  7\n",
    b"day\tweek\tcases\n2020\t51\t5\n2020\t52\t6\n2021\t1\t7\n",
    b"day,week,cases\n4 March 2020,1,2\n11 March 2020,1,3\n",
    b"day,week,cases\n50,1,5\n51,1,\n52,1,9\n1,1,8\n2,1,12\n",
    b"day,week,cases\n2018/19,51,5\n,52,6\n,1,7\n2019/20,40,9\n",
    b"day,week,cases\n2016/17,1,5\n2017/18,1,6\n2019/20,1,7\n",
    b"day;week;cases\n51.2018;1;310\n52.2018;1;1.450\n01.2019;2;2.630\n",
    b"day,week,cases\nJan-21,1,5\nFeb-21,1,6\nApr-21,1,9\n",
    b"day,week,cases\nmarzo 2021,1,5\naprile 2021,1,6\n",
    b"day,week,cases\n2021-01-01,1,5\n2021-02-01,1,6\n2021-04-01,1,9\n",
    b"day,week,cases\n2023-03-19T23:00:00Z,1,5\n2023-03-26T22:00:00Z,1,6\n",
    b"day,week,cases\n43891,1,5\n43892,1,6\n43892,2,6\n43894,1,8\n",
    b"day,Counts\n,week,cases\n1,1,5\n2,,6\n",
    b"day,week,3/12/20,3/13/20,3/14/20\ncases,1,1,3,6\ncases,2,0,,4\nother,1,2,2,2\n",
    b",2018,,2019\nday,51,52,1\ncases,1,3,6\n",
    b"day,week,cases\n" + b"".join(b"2021-01-%02d,1,%d\n" % (n, n * n) for n in range(2, 20)),
    b"day,week,cases\n" + b"".join(b"%d,1,%d\n" % (n, n * n) for n in range(1, 16)),
    json.dumps({"data": [{"day": n, "week": 1, "of": {"cases": 2.5}} for n in (1, 2)]}).encode(),
]
ODS_SHEET = (
    b'<office:document-content><office:spreadsheet><table:table table:name="a"><table:table-row>'
    b'<table:table-cell office:value-type="string"><text:p>day</text:p></table:table-cell>'
    b'<table:table-cell office:value-type="string"><text:p>cases</text:p></table:table-cell>'
    b'</table:table-row><table:table-row table:number-rows-repeated="1"><table:table-cell '
    b'table:number-columns-repeated="2" office:value-type="percentage" office:value="1"/>'
    b"</table:table-row></table:table></office:spreadsheet></office:document-content>"
)
TABLE_OPTIONS = [
    {"time": ["day", "week"]},
    {"time": 1},
    {"where": {"week": 1}},
    {"combine": "sum"},
    {"origin": "2020-03-01"},
    {"between": [1, 3]},
    {"period": "previous"},
    {"months": True},
    {"weeks": "mmwr"},
    {"dates": "ymd"},
    {"stamp": "start"},
    {"separator": "space"},
    {"across": "day", "time": None},
    {"across": "day", "time": None, "combine": "sum"},
    {"combine": "count"},
    {"blank": "zero"},
    {"blank": "zero", "period": 7},
    {"difference": True},
    {"difference": True, "falls": "missing"},
    {"sum_into": "weeks"},
    {"sum_into": "months"},
    {"between": ["2021-01-04", "2021-03-01"]},
    {"between": [51, 2]},
    {"where": {"week": [1, 2]}, "combine": "sum"},
    {"fill_down": "week"},
    {"wrap": True},
    {"unit": "weeks"},
    {"dates": "excel"},
    {"dates": "unix"},
    {"timezone": "Asia/Tokyo"},
    {"language": "pl"},
    {"missing": 5},
    *[{}] * 20,
]


def mutated(content, pieces, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        spots = [match.span() for match in re.finditer(rb"[\w.]+|\n.*|[^\w ]", content)] or [(0, 0)]
        numbers = [match.span() for match in re.finditer(rb"\d[\d.]*", content)]
        start, end = rng.choice(numbers if numbers and rng.random() < 0.4 else spots)
        other, own = content[slice(*rng.choice(spots))], content[start:end]
        piece, number = (rng.choice(words.split(" ")).encode() for words in (pieces, NUMBERS))
        choices = [
            piece,
            own + piece,
            number,
            number,
            other,
            b"",
            own * rng.choice([2, 50, 3000]),
            rng.randbytes(1),
        ]
        content = (content[:start] + rng.choice(choices) + content[end:])[:LONGEST_BYTES]
    return content


def exercise(scenario):
    """What a reader accepts must also be safe to compute with."""
    fracflu.load(scenario.resolved())
    if sum(len(run.problem.times) for run in scenario.runs) < 20_000 and not scenario.solver.step:
        fracflu.simulate(scenario)


def try_expression(content, _path, rng):
    flows = {
        "f": {"from": "S", "to": "I", "rate": content.decode(errors="replace")},
        "g": {"from": "I", "to": "S", "rate": "I"},
    }
    model = {"compartments": ["S", "I"], "infected": "I", "parameters": {"k": 2}, "flows": flows}
    settings = {
        "alpha": rng.choice([1, 0.6]),
        "time": {"end": 2, "points": 3},
        "solver": {"max_steps": 3000},
    }
    scenario = fracflu.load(
        {"model": model, "initial": {"S": 1, "I": rng.choice([0, 0.1])}, **settings}
    )
    if rng.random() < 0.1:
        rng.choice([fracflu.stability, fracflu.sensitivity])(scenario, at=1)
    exercise(scenario)


def try_scenario(content, path, _rng):
    path.write_bytes(content)
    exercise(fracflu.load(path))


def workbook_parts():
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["day", "week", "cases"])
    book.active.append([1, 1, 0.5])
    book.active["C2"].number_format = "0.0%"
    book.save(content)
    with zipfile.ZipFile(content) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


XLSX_PARTS = workbook_parts()
ODS_PARTS = {
    "mimetype": b"application/vnd.oasis.opendocument.spreadsheet",
    "META-INF/manifest.xml": b"<manifest/>",
}


def packed(content, rng):
    """A sheet's XML goes into its workbook, so that mutations get past the zip's checksum."""
    if b"<worksheet" in content:
        return zipped(XLSX_PARTS | {"xl/worksheets/sheet1.xml": content})
    if b"<office:" in content:
        return zipped(ODS_PARTS | {"content.xml": content})
    if rng.random() < 0.9:
        return content
    content = rng.choice([gzip.compress(content), zipped({"a.csv": content})])
    return rng.choice([content, mutated(content, PIECES["table"], rng)])


def try_table(content, path, rng):
    path.write_bytes(packed(content, rng))
    for _ in range(5):  # most options do not suit most tables
        with contextlib.suppress(fracflu.InputError):
            return read_table(path, rng)
    return read_table(path, rng)


def read_table(path, rng):
    data = {"file": str(path), "time": "day"}
    for options in rng.choices(TABLE_OPTIONS, k=3):
        data |= options
    seen = rng.choice(["I", {"cumulative": "infection"}, *[{"incidence": "infection"}] * 3])
    fit = {"data": data, "observe": {"cases": seen}, "estimate": {"beta": [0, 1]}}
    unit = rng.choice(["days", "days", "weeks", "hours"])
    observed = read_observed(validate(FitSection, fit), Path(), unit)
    t, values = observed.t, observed.series["cases"]
    assert np.isfinite(t).all(), data
    assert (np.diff(t) >= 0).all(), data
    assert len(t) == len(values), data
    assert not np.isinf(values).any(), data
    assert observed.starts is None or (observed.starts <= t).all(), data


def samples(reader):
    if reader == "scenario":
        folders = ROOT / "configs", ROOT / "tests" / "reference"
        return [
            re.sub(rb"#.*\n", b"\n", p.read_bytes())
            for f in folders
            for p in sorted(f.rglob("*.yaml"))
        ]
    if reader == "expression":
        return EXPRESSIONS
    xls = (ROOT / "tests" / "data" / "percentages.xls").read_bytes()
    return [*TABLES, ODS_SHEET, XLSX_PARTS["xl/worksheets/sheet1.xml"], zipped(XLSX_PARTS), xls]


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("reader", choices=PIECES)
    parser.add_argument("--seconds", type=float, default=120)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    reader, rng, outcomes = arguments.reader, random.Random(arguments.seed), Counter()
    attempt = {"expression": try_expression, "scenario": try_scenario, "table": try_table}[reader]
    fracflu.simulate(fracflu.load({"model": "sir"}))  # compile before anything is timed
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_BYTES, MEMORY_BYTES))
    warnings.simplefilter("error")
    saved, corpus = Path("outputs/fuzz"), samples(reader)
    saved.mkdir(parents=True, exist_ok=True)
    deadline = time.monotonic() + arguments.seconds
    with tempfile.TemporaryDirectory() as folder:
        while (start := time.monotonic()) < deadline:
            content = mutated(rng.choice(corpus), PIECES[reader], rng)
            (saved / f"{reader}.last").write_bytes(content)  # in case it hangs or crashes
            faulthandler.dump_traceback_later(HUNG_SECONDS, exit=True)
            try:
                attempt(content, Path(folder) / "input", rng)
                outcome = "result"
                corpus += [content] * (len(content) < 2000 and len(corpus) < 3000)
            except fracflu.FracfluError:
                outcome = "refusal"
            except Exception as error:
                frame = [
                    f for f in traceback.extract_tb(error.__traceback__) if str(ROOT) in f.filename
                ][-1]
                outcome = f"FAULT {type(error).__name__} {Path(frame.filename).stem} {frame.lineno}"
                if outcome not in outcomes:
                    print(outcome, str(error)[:150], flush=True)
            outcome = "FAULT slow" if time.monotonic() - start > SLOW_SECONDS else outcome
            outcomes[outcome] += 1
            if outcome.startswith("FAULT"):
                (saved / f"{reader} {outcome}").write_bytes(content)
    print(dict(outcomes))
    return any(outcome.startswith("FAULT") for outcome in outcomes)


if __name__ == "__main__":
    sys.exit(main())
