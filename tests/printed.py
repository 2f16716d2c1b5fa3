"""Readers of printed formulas that share nothing with the package: text and LaTeX to numbers."""

import math
import re

FUNCTIONS = {"sqrt": math.sqrt, "exp": math.exp, "log": math.log, "cos": math.cos}
FUNCTIONS |= {"min": min, "max": max, "abs": abs, "step": lambda x: float(x >= 0)}


def value_of(text, values):
    """The value of a formula's text. Each name is looked up as it stands, even `lambda` or ϑ."""

    def looked_up(name):
        is_call = name[0] in FUNCTIONS and name.string[name.end() :].startswith("(")
        return name[0] if is_call else f"({float(values[name[0]])!r})"

    source = re.sub(r"(?<![\d.])\b[^\W\d]\w*", looked_up, text.replace("^", "**"))
    return eval(source, {"__builtins__": {}}, FUNCTIONS)


def holds(condition, values):
    """Whether a printed condition, such as "p = 0 and a <= b", is met."""
    for part in condition.split(" and ") if condition else ():
        left, sign, right = re.split(" (<=|=) ", part)
        gap = value_of(right, values) - value_of(left, values)
        if gap < 0 or (gap and sign == "="):
            return False
    return True


def as_text(latex, glyphs):
    """LaTeX as a formula's text. `glyphs` has the LaTeX of each name, and no two may be alike."""
    names = {glyph: name for name, glyph in glyphs.items()}
    assert len(names) == len(glyphs), glyphs
    known = "|".join(map(re.escape, sorted(names, key=len, reverse=True)))
    signs = {r"\left(": "(", r"\right)": ")", r"\,": "*", r"\cdot": "*", r"\times": "*"}
    signs |= {r"\frac{": "((", "}{": ")/(", r"\sqrt{": "sqrt((", "^{": "**((", "}": "))"}
    signs |= {rf"\{name}": name for name in ("exp", "min", "max", "cos")}
    signs |= {r"\operatorname{step}": "step"}
    token = rf"{'|'.join(map(re.escape, signs))}|{known}"
    return re.sub(token, lambda found: signs.get(found[0]) or names[found[0]], latex)
