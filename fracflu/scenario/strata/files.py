"""Arrays that are in files, read into the form in which they would be typed."""

from pathlib import Path

import numpy as np

from fracflu.data.by_level.layouts import Choices
from fracflu.data.by_level.levels import Levels
from fracflu.data.by_level.reading import FileFormat, read_array
from fracflu.errors import InputError, under
from fracflu.messages.message import Message
from fracflu.model.strata import Strata
from fracflu.scenario.schema.fields import relative_path, validate
from fracflu.scenario.schema.model import ModelSection
from fracflu.scenario.schema.tables import ArraySection, ReadSection
from fracflu.scenario.strata.expansion import levels_of
from fracflu.scenario.strata.shapes import axes_named


class ArrayReader:
    """Reads the files of one scenario, which must agree on the labels of each stratum."""

    def __init__(self, model: ModelSection) -> None:
        self._strata = Strata(levels_of(model))
        self._levels = {
            name: Levels(name, labels, isinstance(model.strata[name], int))
            for name, labels in self._strata.levels.items()
        }

    def read(self, section: ArraySection, folder: Path) -> tuple[ArraySection, list[Message]]:
        """The section with the file's values, and any doubts about the file."""
        if not self._levels:
            raise InputError(Message("strata.none_declared"), key=("by",))
        with under("by"):
            axes_named(self._strata, section.by)
        axes = [self._levels[name] for name in section.by]
        options = {"sheet": section.sheet} | (section.read or ReadSection()).as_data()
        choices = Choices(section.column, section.where, section.in_order)
        path = relative_path(section.file or "", folder)
        try:
            values, warnings = read_array(path, axes, choices, FileFormat(**options))
        except InputError as error:
            error.remedy = _with_own_keys(error.remedy)
            error.key = () if error.place else ("file",)
            raise
        if len(gaps := np.argwhere(np.isnan(values))) and section.default is None:
            levels = [own.labels[index] for own, index in zip(axes, gaps[0], strict=True)]
            raise InputError(Message("strata.level_without_value", levels=levels), place=str(path))
        filled = np.where(np.isnan(values), np.array(section.default, object), values)
        kept = section.model_dump(include={"by", "transpose"}, exclude_unset=True)
        reworded = [text.reworded(_with_own_keys(text)) for text in warnings]
        return validate(ArraySection, kept | {"values": filled}), reworded


def _with_own_keys(text: str) -> str:
    """The readers word their advice for a fit, whose keys an array has under `read`."""
    return text.replace("fit.data", "read") if "fit.data" in text else text
