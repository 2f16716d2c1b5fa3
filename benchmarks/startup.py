"""The time of a whole command: warm, and on the first run after installation."""

import os
import sys
import tempfile

from common import FRACFLU, ROOT, best, best_in_turns, command, show, show_machine

if __name__ == "__main__":
    show_machine()
    with tempfile.TemporaryDirectory() as folder:
        arguments = (FRACFLU, "simulate", ROOT / "configs" / "sirc.yaml", "--no-plot")
        simulate = command(*arguments, cwd=folder, env=os.environ | {"NUMBA_CACHE_DIR": folder})
        imports = command(sys.executable, "-c", "import numba, pydantic, typer, yaml")
        show("first simulate --no-plot, compiling", f"{best(simulate, 1)[0]:.1f} s")
        warm, floor = best_in_turns([simulate, imports], 10)
    show("warm simulate --no-plot", f"{warm:.2f} s")
    show("import numba, pydantic, typer, yaml", f"{floor:.2f} s")
    show("  ratio", f"{warm / floor:.2f}", "target: at most 2.5")
