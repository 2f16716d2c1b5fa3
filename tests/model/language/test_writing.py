"""Expressions as messages quote them."""

import pytest

from fracflu.model.language.parser import parse
from fracflu.model.language.writing import written


@pytest.mark.parametrize(
    "text",
    [
        "step(I - 0.05)",
        "a - (b - c) + -d",
        "a/(b*c)*(d + 1e-07)",
        "(-a)^2 - (a^b)^c + a^(b^c) + -(a*b) + -a^2",
        "max(0, 1 - ((x - 400)/w)^2, mod(x, 7))",
    ],
)
def test_a_tree_is_written_as_it_was_read(text):
    assert written(parse(text)) == text
