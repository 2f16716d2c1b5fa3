"""Run the property tests on many random models: properties.py 2000 --only formulas"""

import argparse
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
pytest.register_assert_rewrite("test_printed_formulas", "test_properties", "test_renaming")
import test_printed_formulas  # noqa: E402
import test_properties  # noqa: E402
import test_renaming  # noqa: E402

PROPERTIES = ("rewriting", "renaming", "formulas")


def tally(name: str, seed: int) -> Counter[str]:
    with pytest.MonkeyPatch.context() as patch:
        try:
            if name == "formulas":
                return test_printed_formulas.check_model(seed, patch) + Counter(passed=1)
            test_properties.hurry(patch)
            module = test_renaming if name == "renaming" else test_properties
            return module.check_model(seed) + Counter(passed=1)
        except Exception:
            print(f"Seed {seed} failed {name}:\n{traceback.format_exc(-2)}", flush=True)
            return Counter(failed=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=int)
    parser.add_argument("--only", choices=PROPERTIES, action="append")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int)
    given, failed = parser.parse_args(), 0
    seeds = range(given.first, given.first + given.models)
    for name in given.only or PROPERTIES:
        with ProcessPoolExecutor(given.jobs) as pool:
            counts = sum(pool.map(partial(tally, name), seeds), Counter())
        failed += counts["failed"]
        print(f"{name}: {counts.pop('passed', 0)} passed, {counts.pop('failed', 0)} failed")
        for kind, count in sorted(counts.items()):
            print(f"  {kind}: {count:,}")
    sys.exit(bool(failed))


if __name__ == "__main__":
    main()
