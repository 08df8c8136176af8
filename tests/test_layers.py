"""Each package uses only what the others offer. import-linter checks the order of the layers."""

import ast
import re
from collections import defaultdict
from pathlib import Path

import omnigls

ROOT = Path(omnigls.__file__).parent
TREES = {path.relative_to(ROOT): ast.parse(path.read_text()) for path in ROOT.rglob("*.py")}
# A named tuple's own, and what `Frozen` gives to its subclasses.
INHERITED = {"_replace", "_asdict", "_fields", "_set", "_export", "_restore", "_without_caches"}


def private_members(tree):
    for owner in ast.walk(tree):
        for node in ast.walk(owner) if isinstance(owner, ast.ClassDef) else ():
            if isinstance(node, ast.FunctionDef):
                yield node.name
            elif isinstance(node, ast.Name | ast.Attribute) and isinstance(node.ctx, ast.Store):
                yield getattr(node, "id", None) or node.attr


def private_uses(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr[0] == "_" and node.attr[:2] != "__":
            yield node


def test_no_package_uses_a_private_attribute_of_another():
    members = defaultdict(lambda: set(INHERITED))
    for path, tree in TREES.items():
        members[path.parent].update(private_members(tree))
    strangers = [
        f"{path}:{node.lineno} {ast.unparse(node)}"
        for path, tree in TREES.items()
        for node in private_uses(tree)
        if node.attr not in members[path.parent]
        and ast.unparse(node.value) not in ("self", "super()")
    ]
    assert strangers == []


def test_no_import_reaches_into_another_package():
    strangers = []
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level and node.module:
                reaches_in = "." in node.module
                leaves = node.level > 1 or (ROOT / path.parent / node.module).is_dir()
                private = leaves and any(name.name[0] == "_" for name in node.names)
                if reaches_in or private:
                    strangers.append(f"{path}:{node.lineno}")
    assert strangers == []


CPP = Path(__file__).parents[1] / "cpp" / "src"
CPP_LAYERS = ["platform", "kernels", "covariance", "systems", "models", "solvers", "api"]


def test_the_core_includes_only_from_lower_folders():
    assert sorted(path.name for path in CPP.iterdir()) == sorted(CPP_LAYERS)
    upward = []
    for path in CPP.rglob("*.?pp"):
        layer = CPP_LAYERS.index(path.relative_to(CPP).parts[0])
        allowed = ["omnigls", *CPP_LAYERS[: layer + 1]]
        for folder in re.findall(r'#include "([^/"]*)', path.read_text()):
            if folder not in allowed:
                upward.append(f"{path.relative_to(CPP)}: {folder}")
    assert upward == []
