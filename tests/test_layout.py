"""The rules of docs/architecture.md that the import contracts do not check."""

import ast
from collections import Counter

from support import ROOT

MODULES = [path for path in (ROOT / "fracflu").rglob("*.py") if not path.stem.startswith("__")]


def test_no_folder_lists_more_than_sixteen_modules():
    sizes = Counter(path.parent.relative_to(ROOT) for path in MODULES)
    assert {folder: size for folder, size in sizes.items() if size > 16} == {}


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for path in MODULES
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []
