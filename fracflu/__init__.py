"""Fractional-order epidemic models. docs/python.md describes this interface.

The names here are the public ones. Each is imported on first use, so that the command line
starts without the numerical libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fracflu.errors import FracfluError, InputError, NumericalError
from fracflu.version import __version__

if TYPE_CHECKING:
    from fracflu.analysis.comparison import Comparison, compare
    from fracflu.analysis.equilibria import Equilibria, equilibria
    from fracflu.analysis.fitting import fit
    from fracflu.analysis.inference.results import Fit
    from fracflu.analysis.sensitivity import Sensitivity, sensitivity
    from fracflu.analysis.simulation import Simulation, Trajectory, simulate
    from fracflu.analysis.stability import Stability, stability
    from fracflu.analysis.sweeping import Sweep, sweep
    from fracflu.scenario.loading import load
    from fracflu.scenario.scenario import Scenario

_MODULES = {
    "scenario.loading": ["load"],
    "scenario.scenario": ["Scenario"],
    "analysis.simulation": ["Simulation", "Trajectory", "simulate"],
    "analysis.comparison": ["Comparison", "compare"],
    "analysis.sweeping": ["Sweep", "sweep"],
    "analysis.fitting": ["fit"],
    "analysis.inference.results": ["Fit"],
    "analysis.equilibria": ["Equilibria", "equilibria"],
    "analysis.stability": ["Stability", "stability"],
    "analysis.sensitivity": ["Sensitivity", "sensitivity"],
}
__all__ = [
    "Comparison",
    "Equilibria",
    "Fit",
    "FracfluError",
    "InputError",
    "NumericalError",
    "Scenario",
    "Sensitivity",
    "Simulation",
    "Stability",
    "Sweep",
    "Trajectory",
    "__version__",
    "compare",
    "equilibria",
    "fit",
    "load",
    "sensitivity",
    "simulate",
    "stability",
    "sweep",
]


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"{__name__}.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
