"""Rules of the package's source that no linter knows."""

import ast
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
SEQUENCES = (ast.List, ast.Tuple, ast.ListComp, ast.JoinedStr)
TRUTH_FUNCTIONS = {"all", "any", "bool", "isinstance", "startswith", "endswith"}
TRUTH_PREFIXES = ("is_", "has_")


@pytest.fixture(scope="module")
def trees():
    paths = [*(ROOT / "refmodel").rglob("*.py"), *(ROOT / "testbench").glob("*.py")]
    return {path.relative_to(ROOT): ast.parse(path.read_text()) for path in sorted(paths)}


def name_of(node):
    """The last name in `name` or `value.name`, or else nothing."""
    if isinstance(node, ast.Name):
        return node.id
    return node.attr if isinstance(node, ast.Attribute) else ""


def names_of_truth_values(trees):
    """The names that are annotated as bool, and nowhere as anything else."""
    annotations = defaultdict(set)
    for tree in trees:
        for node in ast.walk(tree):
            if isinstance(node, ast.arg) and node.annotation:
                annotations[node.arg].add(ast.unparse(node.annotation))
            elif isinstance(node, ast.AnnAssign):
                annotations[name_of(node.target)].add(ast.unparse(node.annotation))
            elif isinstance(node, ast.FunctionDef) and node.returns:
                annotations[node.name].add(ast.unparse(node.returns))
    return {name for name, types in annotations.items() if types == {"bool"}}


def is_truth_value(node, names):
    if isinstance(node, ast.Compare):
        return True
    if isinstance(node, ast.UnaryOp):
        return isinstance(node.op, ast.Not)
    if isinstance(node, ast.BoolOp):
        return any(is_truth_value(value, names) for value in node.values)
    if isinstance(node, ast.Call):
        return name_of(node.func) in TRUTH_FUNCTIONS or is_truth_value(node.func, names)
    return name_of(node) in names or name_of(node).lstrip("_").startswith(TRUTH_PREFIXES)


def is_sequence(node):
    if isinstance(node, ast.Constant):
        return isinstance(node.value, str | bytes)
    return isinstance(node, SEQUENCES)


def products_with_truth(tree, known_names=frozenset()):
    """Yield each product of a list, tuple or string with a truth value."""
    names = names_of_truth_values([tree]) | known_names
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            sides = node.left, node.right
            if any(map(is_sequence, sides)) and any(is_truth_value(side, names) for side in sides):
                yield node


def test_each_class_has_a_name_of_its_own(trees):
    places = defaultdict(list)
    for path, tree in trees.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.ClassDef):
                places[node.name.lstrip("_")].append(f"{path}:{node.lineno}")
    shared = [f"{name}: {', '.join(found)}" for name, found in places.items() if len(found) > 1]
    assert not shared, "\n".join(shared)


def test_no_sequence_is_multiplied_by_a_truth_value(trees):
    names = names_of_truth_values(trees.values())
    products = [
        f"{path}:{node.lineno}: {ast.unparse(node)}"
        for path, tree in trees.items()
        for node in products_with_truth(tree, names)
    ]
    assert not products, "\n".join(products)


@pytest.mark.parametrize(
    ("source", "count"),
    [
        ("[a] * (b > 1)", 1),
        ("(not b) * 's'", 1),
        ("f'{a}' * bool(b)", 1),
        ("(a,) * b.is_float", 1),
        ("[a] * (b and c in d)", 1),
        ("def f(wide: bool): return [1] * wide", 1),
        ("def f(count: int): return [1] * count", 0),
        ("'-' * (width or 1)", 0),
        ("mask * (a > b)", 0),
    ],
)
def test_products_with_truth_are_told_from_others(source, count):
    assert len(list(products_with_truth(ast.parse(source)))) == count
