"""The ordinary model behind a scenario, in the format that other simulators read."""

from dataclasses import dataclass

from fracflu.messages.message import Message
from fracflu.scenario.sbml.reading import require_libsbml
from fracflu.scenario.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Export:
    """The SBML text of each case, with warnings of what SBML could not hold."""

    scenario: Scenario
    documents: dict[str, str]  # SBML, by case
    warnings: tuple[Message, ...]

    @property
    def xml(self) -> str:
        """The SBML text of the first case."""
        return next(iter(self.documents.values()))


def export(scenario: Scenario) -> Export:
    """Write each case's model as SBML Level 3, at order 1: SBML has no fractional derivative.

    Args:
        scenario: What `load` returned.

    Returns:
        `xml`, the text for the first case; `documents`, that of each; and `warnings`.

    Raises:
        InputError: If python-libsbml is missing, or the model uses what SBML cannot say.

    Example:
        >>> 'level="3"' in fracflu.export(fracflu.load({"model": "sirc"})).xml
        True
    """
    require_libsbml()
    from fracflu.analysis.export.document import DocumentWriter

    with scenario.document.locating():
        writers = {case.name: DocumentWriter(scenario, case) for case in scenario.cases}
        documents = {name: writer.text() for name, writer in writers.items()}
    own = dict.fromkeys(warning for writer in writers.values() for warning in writer.warnings)
    warnings = [*scenario.warnings, *own]
    fractional = [order for order in scenario.orders if min(order.each) < 1]
    lost: list[str] = [Message("sbml.lost_order", label=order.label) for order in fractional]
    lost += dict.fromkeys(
        c.derivative.title for c in scenario.cases if not c.derivative.is_plain_caputo
    )
    if lost:
        warnings.append(Message("sbml.exported_at_order_one", lost=lost))
    return Export(scenario, documents, tuple(warnings))
