"""The files and text of `export`."""

from fracflu.analysis.export.command import Export
from fracflu.output.content import Presentation, file_stems


def present(result: Export) -> Presentation:
    """An SBML file for each case, of which the first is model.xml."""
    first, *others = cases = list(result.documents)
    files = ["model.xml", *(f"model_{stem}.xml" for stem in file_stems(others))]
    sentence = "This is the model at order 1, as SBML Level 3 Version 2."
    if others:
        sentence += f" model.xml has the first case, {first}."
    return Presentation(
        "export",
        result.scenario,
        content={
            "alpha": 1,
            "models": [{"case": c, "file": f} for c, f in zip(cases, files, strict=True)],
        },
        tables={},
        screen=[sentence],
        warnings=result.warnings,
        texts=dict(zip(files, result.documents.values(), strict=True)),
    )
