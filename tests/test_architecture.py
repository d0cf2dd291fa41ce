import ast
from collections import defaultdict
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "solver": set(),
    "analysis": set(),
    "scenarios": {"solver"},
    "sweep": {"solver", "scenarios", "analysis"},
}
FILES = {
    ".".join(file.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): file
    for package in MAY_IMPORT
    for file in (ROOT / package).rglob("*.py")
}
TREES = {module: ast.parse(file.read_text(encoding="utf-8")) for module, file in FILES.items()}


def imports(tree):
    """The modules that it names, also inside functions and for types alone."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            inner = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in FILES else node.module for name in inner)


IMPORTS = {module: set(imports(tree)) for module, tree in TREES.items()}


def circle(graph):
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return error.args[1]
    return None


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    inside = (module for module in FILES if module.split(".")[0] == package)
    used = {name.split(".")[0] for module in inside for name in IMPORTS[module]}
    assert used & MAY_IMPORT.keys() == {package, *MAY_IMPORT[package]}


def test_no_modules_import_each_other_in_a_circle():
    assert circle(IMPORTS) is None
    assert circle(IMPORTS | {"solver.model": {"solver.solve"}})


def test_no_neighbouring_folders_import_each_other_in_a_circle():
    graph = defaultdict(set)
    for module, used in IMPORTS.items():
        for other in used & FILES.keys():
            here, there = FILES[module].parent, FILES[other].parent
            if here != there and here.parent == there.parent:
                graph[here].add(there)
    assert ROOT / "sweep" / "store" in graph[ROOT / "sweep" / "execution"]
    assert circle(graph) is None


def test_two_classes_or_modules_do_not_share_a_name():
    homes = defaultdict(list)
    for module, tree in TREES.items():
        if FILES[module].name != "__init__.py":
            homes[FILES[module].name].append(module)
        for node in tree.body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(module)
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_only_three_modules_know_ray_and_only_one_its_internals():
    of_ray = {
        module.removeprefix("sweep.execution."): names
        for module, used in IMPORTS.items()
        if (names := {name for name in used if name.split(".")[0] == "ray"})
    }
    assert of_ray.keys() == {"ray_pool", "ray_cluster", "ray_private"}
    private = [module for module, names in of_ray.items() if any("._" in name for name in names)]
    assert private == ["ray_private"]
