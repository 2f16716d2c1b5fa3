"""Fractional-order epidemic models. docs/python.md describes this interface.

The names here are the public ones. Each is imported on first use, so that the command line
starts without the numerical libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from fracflu.errors import FracfluError, InputError, NumericalError
from fracflu.version import __version__

if TYPE_CHECKING:
    from fracflu.analysis.compare.command import Comparison, compare
    from fracflu.analysis.control.command import control
    from fracflu.analysis.control.results import Control
    from fracflu.analysis.equilibria.command import equilibria
    from fracflu.analysis.equilibria.results import Equilibria
    from fracflu.analysis.export.command import Export, export
    from fracflu.analysis.fit.command import fit
    from fracflu.analysis.fit.results import Fit
    from fracflu.analysis.forecast.command import forecast
    from fracflu.analysis.forecast.results import Forecast
    from fracflu.analysis.sensitivity.command import Sensitivity, sensitivity
    from fracflu.analysis.simulate.command import Simulation, Trajectory, simulate
    from fracflu.analysis.stability.command import Stability, stability
    from fracflu.analysis.sweep.command import Sweep, sweep
    from fracflu.output.report.command import Manuscript, report
    from fracflu.scenario.loading import load
    from fracflu.scenario.scenario import Scenario

_MODULES = {
    "scenario.loading": ["load"],
    "scenario.scenario": ["Scenario"],
    "analysis.simulate.command": ["Simulation", "Trajectory", "simulate"],
    "analysis.compare.command": ["Comparison", "compare"],
    "analysis.control.command": ["control"],
    "analysis.control.results": ["Control"],
    "analysis.export.command": ["Export", "export"],
    "analysis.sweep.command": ["Sweep", "sweep"],
    "analysis.fit.command": ["fit"],
    "analysis.fit.results": ["Fit"],
    "analysis.forecast.command": ["forecast"],
    "analysis.forecast.results": ["Forecast"],
    "analysis.equilibria.command": ["equilibria"],
    "analysis.equilibria.results": ["Equilibria"],
    "analysis.stability.command": ["Stability", "stability"],
    "analysis.sensitivity.command": ["Sensitivity", "sensitivity"],
    "output.report.command": ["Manuscript", "report"],
}
__all__ = [
    "Comparison",
    "Control",
    "Equilibria",
    "Export",
    "Fit",
    "Forecast",
    "FracfluError",
    "InputError",
    "Manuscript",
    "NumericalError",
    "Scenario",
    "Sensitivity",
    "Simulation",
    "Stability",
    "Sweep",
    "Trajectory",
    "__version__",
    "compare",
    "control",
    "equilibria",
    "export",
    "fit",
    "forecast",
    "load",
    "report",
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
