"""What a model says that SBML has no element for, kept in an annotation that other tools pass on.

    <epidemic xmlns="urn:fracflu:1" timeUnit="generations">
      <infected id="I" newInfections="beta*S*I"/>
    </epidemic>

A rate is one of our expressions, in the ids of the SBML model.
"""

from typing import Any, NamedTuple
from xml.etree import ElementTree

NAMESPACE = "urn:fracflu:1"


class Annotation(NamedTuple):
    infected: dict[str, str]  # each one's new infections, or "" where the model does not list them
    unit: str = ""  # of time, if SBML has no unit for it

    def as_xml(self) -> str:
        root = ElementTree.Element("epidemic", xmlns=NAMESPACE)
        root.attrib |= {"timeUnit": self.unit} if self.unit else {}
        for name, rate in self.infected.items():
            ElementTree.SubElement(
                root, "infected", {"newInfections": rate} if rate else {}, id=name
            )
        return f"<annotation>{ElementTree.tostring(root, encoding='unicode')}</annotation>"

    @classmethod
    def of(cls, model: Any) -> "Annotation":
        """Read it from a libSBML model. It is empty if the model has none."""
        whole = model.getAnnotation()
        for node in _children(whole) if whole else ():
            if (node.getURI(), node.getName()) == (NAMESPACE, "epidemic"):
                own = (child for child in _children(node) if child.getName() == "infected")
                infected = {x.getAttrValue("id"): x.getAttrValue("newInfections") for x in own}
                return cls(infected, node.getAttrValue("timeUnit"))
        return cls({})


def _children(node: Any) -> list[Any]:
    return [*map(node.getChild, range(node.getNumChildren()))]
