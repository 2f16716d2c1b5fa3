"""Replay seasons of CDC's FluSight through the installed command, and score them as the hub does.

The folder must hold these tables, which are cut from the repository cdcepi/FluSight-forecast-hub:

    vintages.csv.gz  reference_date, date, location, value: the counts as they stood on each date
    admissions.csv   date, location, value: the final counts
    locations.csv    location, population
    scores.csv.gz    season, reference_date, location, horizon, observed, wis_baseline, wis_ensemble
"""

import argparse
import csv
import gzip
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
import yaml
from common import FRACFLU, ROOT, command, show_machine

NARROW = "{R0: [0.8, 2], seed: [1e-7, 1e-2], reported: [5e-4, 0.05]}"
VARIANTS = {
    "priors": [],
    "bounds": ["fit.priors=", f"fit.estimate={NARROW}"],
    "order 0.9": ["alpha=0.9"],
    "no holidays": ["forecast.holidays=false"],
    "apart": ["forecast.holidays=false", "forecast.share=false"],
}


def scenario(folder, year):
    data = yaml.safe_load((ROOT / "configs" / "examples" / "forecast.yaml").read_text())
    data["fit"]["observe"] = {"value": data["fit"]["observe"]["admissions"]}
    between = [f"{year}-09-01", f"{year + 1}-06-30"]
    data["fit"]["data"] = {
        "file": str(folder / "vintages.csv.gz"),
        "time": "date",
        "between": between,
    }
    data["time"] = {"end": 300}
    data["forecast"] |= {
        "each": "location",
        "lookup": {"file": str(folder / "locations.csv"), "parameters": {"N": "population"}},
        "as_of": "reference_date",
        "truth": str(folder / "admissions.csv"),
        "target": "wk inc flu hosp",
    }
    return yaml.safe_dump(data)


def run(path, settings):
    """The seconds that the command takes, and each target's levels and quantiles."""
    options = [word for setting in settings for word in ("--set", setting)]
    start = time.perf_counter()
    command(FRACFLU, "forecast", path, "--out", path.parent, *options)()
    seconds, quantiles = time.perf_counter() - start, defaultdict(list)
    with (path.parent / "forecast.csv").open() as file:
        for row in csv.DictReader(file):
            quantiles[key(row)].append((float(row["output_type_id"]), float(row["value"])))
    return seconds, quantiles


def key(row):
    return row["reference_date"], row["location"], row["horizon"]


def scores(quantiles, targets):
    """The relative WIS and the coverage of the 50% and 95% bands, from forecast.csv alone."""
    levels, values = np.array([quantiles[key(row)] for row in targets]).T
    y = np.array([float(row["observed"]) for row in targets])
    wis = np.mean(2 * ((y <= values) - levels) * (values - y), axis=0).sum()
    inside = [np.mean((values[i] <= y) & (y <= values[-1 - i])) for i in (6, 1)]
    return wis / sum(float(row["wis_baseline"]) for row in targets), *inside


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--only", nargs="+", choices=VARIANTS, default=[*VARIANTS][:3])
    arguments, seasons = parser.parse_args(), defaultdict(list)
    with gzip.open(arguments.folder / "scores.csv.gz", "rt") as file:
        for row in csv.DictReader(file):
            if row["location"] != "US" and row["observed"] and row["wis_baseline"]:
                seasons[row["season"]].append(row)
    show_machine()
    print(f"{'season':<9}{'forecast':<14}relative WIS  50% band  95% band  seconds")
    with tempfile.TemporaryDirectory() as temporary:
        path = Path(temporary) / "s.yaml"
        for season, targets in seasons.items():
            path.write_text(scenario(arguments.folder.resolve(), int(season[:4])))
            for name in arguments.only:
                seconds, quantiles = run(path, VARIANTS[name])
                wis, narrow, wide = scores(quantiles, targets)
                print(
                    f"{season:<9}{name:<14}{wis:>12.3f}{narrow:>10.3f}{wide:>10.3f}{seconds:>9.0f}",
                    flush=True,
                )
            hub = [sum(float(row[x]) for row in targets) for x in ("wis_ensemble", "wis_baseline")]
            print(f"{season:<9}{'hub ensemble':<14}{hub[0] / hub[1]:>12.3f}")
        week = targets[len(targets) // 2]["reference_date"]
        seconds, _ = run(path, [f"fit.data.where.reference_date={week}"])
        print(f"\nAll locations on {week}, with figures: {seconds:.1f} s")


if __name__ == "__main__":
    main()
