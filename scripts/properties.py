"""Run the checks of tests/test_properties.py on many random models: properties.py 5000"""

import argparse
import sys
import traceback
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "tests"))
pytest.register_assert_rewrite("test_properties")
import test_properties  # noqa: E402


def tally(seed: int) -> Counter[str]:
    with pytest.MonkeyPatch.context() as patch:
        test_properties.hurry(patch)
        try:
            return test_properties.check_model(seed) + Counter(passed=1)
        except Exception:
            print(f"Seed {seed} failed:\n{traceback.format_exc(-1)}", flush=True)
            return Counter(failed=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", type=int)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int)
    given = parser.parse_args()
    with ProcessPoolExecutor(given.jobs) as pool:
        counts = sum(pool.map(tally, range(given.first, given.first + given.models)), Counter())
    print(f"{counts['passed']} passed, {counts['failed']} failed")
    for kind in ("R0", "lists", "verdicts", "indices"):
        print(f"{kind}: {counts[f'{kind} withheld']:,} of {counts[kind]:,} withheld")
    sys.exit(bool(counts["failed"]))


if __name__ == "__main__":
    main()
