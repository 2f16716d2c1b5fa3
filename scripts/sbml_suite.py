"""Run a copy of the SBML Test Suite's semantic cases: sbml_suite.py FOLDER

A case is a folder with NNNNN-settings.txt, NNNNN-results.csv and the model in several levels, each
of which is run. The exit code is 1 if any gives a wrong value.
"""

import argparse
import csv
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import libsbml
import numpy as np

import fracflu


def read_settings(path):
    pairs = (line.partition(":") for line in path.read_text().splitlines())
    return {key.strip(): value.replace(",", " ").split() for key, _, value in pairs}


def simulated(path, times, settings):
    """Each of the case's variables, as an amount or a concentration where it asks for one."""
    document = libsbml.readSBMLFromFile(str(path))
    model, data = document.getModel(), {"model": str(path), "time": {"at": times.tolist()}}
    species = {n: model.getSpecies(n) for n in settings["variables"] if model.getSpecies(n)}
    has_amount = {
        name: one.getHasOnlySubstanceUnits()
        or model.getCompartment(one.getCompartment()).getSpatialDimensionsAsDouble() == 0
        for name, one in species.items()
    }
    powers = {n: (n in settings["amount"]) - has_amount[n] for n in species}
    sizes = [species[name].getCompartment() for name, power in powers.items() if power]
    plain = fracflu.load(data)
    constants = [n for n in (*settings["variables"], *sizes) if n not in plain.quantities]
    declared = plain.resolved()["model"]
    kept = [
        n for n in constants if n in {*declared.get("parameters", ()), *declared.get("define", ())}
    ]
    run = fracflu.simulate(fracflu.load(data | {"outputs": {n: n for n in kept}})).runs[0]

    def column(name):
        if name in plain.quantities or name in kept:
            return run[name]
        element = model.getElementBySId(name)  # a constant that nothing reads
        if element.getElementName() == "reaction":
            flow = data | {"outputs": {"rate": name}}
            return fracflu.simulate(fracflu.load(flow)).runs[0]["rate"]
        size = (
            element.getSize
            if element.getElementName() == "compartment"
            else element.getStoichiometry
        )
        return np.full(len(times), size())

    return {
        name: column(name)
        * (column(species[name].getCompartment()) ** powers[name] if powers.get(name) else 1)
        for name in settings["variables"]
    }


def judged(path):
    number = path.name.partition("-")[0]
    settings = read_settings(path.with_name(f"{number}-settings.txt"))
    with path.with_name(f"{number}-results.csv").open() as file:
        header, *rows = filter(None, csv.reader(file))
    expected = dict(zip(map(str.strip, header), np.array(rows, dtype=float).T, strict=True))
    try:
        if not settings["duration"]:  # a steady state
            fracflu.load({"model": str(path), "time": {"end": 1}})
            return "wrong", "a case with no time course was not refused"
        start, duration = (float(settings[key][0]) for key in ("start", "duration"))
        times = start + np.arange(len(rows)) * duration / (len(rows) - 1)
        found = simulated(path, times, settings)
    except fracflu.FracfluError as error:
        return "refused", error.cause
    absolute, relative = (float(settings[key][0]) for key in ("absolute", "relative"))
    for name, values in found.items():
        if not np.allclose(values, expected[name], relative, absolute, equal_nan=True):
            return "wrong", f"{name} is off by {np.abs(values - expected[name]).max():.3g}"
    return "passed", ""


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    paths = sorted(parser.parse_args().folder.resolve().rglob("*-sbml-l?v?.xml"))
    verdicts, worst = {}, ["passed", "refused", "wrong"].index
    with ProcessPoolExecutor() as pool:
        for path, (verdict, reason) in zip(
            paths, pool.map(judged, paths, chunksize=8), strict=True
        ):
            if verdict != "passed":
                print(f"{path.name}: {verdict}: {reason}")
            verdicts[path.parent] = max(verdicts.get(path.parent, verdict), verdict, key=worst)
    counts = Counter(verdicts.values())
    print(f"{len(verdicts)} cases, in {len(paths)} files: {dict(counts)}")
    return int(counts["wrong"] > 0)


if __name__ == "__main__":
    sys.exit(main())
