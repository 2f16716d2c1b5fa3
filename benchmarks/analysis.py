"""Whole commands that analyse a model, beside the time that Python takes to import SymPy."""

import json
import sys
import tempfile
from pathlib import Path

from common import FRACFLU, ROOT, age_structured, best, command, show, show_machine

if __name__ == "__main__":
    show_machine()
    floor = best(command(sys.executable, "-c", "import numpy, pydantic, sympy, typer, yaml"), 5)[0]
    show("import numpy, pydantic, sympy, typer, yaml", f"{floor:.2f} s")
    with tempfile.TemporaryDirectory() as folder:
        large = Path(folder) / "64_compartments.yaml"
        large.write_text(json.dumps({"model": age_structured(16)}))
        built_in = [ROOT / "configs" / f"{n}.yaml" for n in ("sir", "swine_flu", "sirc", "seirs")]
        for name in ("equilibria", "stability", "sensitivity"):
            for label, paths, target in (
                ("slowest built-in", built_in, 2),
                ("64 compartments", [large], 10),
            ):
                runs = [command(FRACFLU, name, path, "--no-plot", cwd=folder) for path in paths]
                seconds = max(best(run, 2)[0] for run in runs)
                figure = f"{seconds:.2f} s ({seconds / floor:.1f}x)"
                show(f"{name}, {label}", figure, f"target: about {target} s")
        seconds = max(best(command(FRACFLU, "report", p, cwd=folder), 2)[0] for p in built_in)
        figure = f"{seconds:.2f} s ({seconds / floor:.1f}x)"
        show("report with figures, slowest built-in", figure, "target: about 10 s")
