import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
MAY_IMPORT = {
    "solver": set(),
    "analysis": set(),
    "scenarios": {"solver"},
    "sweep": {"solver", "scenarios", "analysis"},
}


def imports(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield node.module.split(".")[0]


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_imports_run_one_way(package):
    used = {name for file in (ROOT / package).rglob("*.py") for name in imports(file)}
    assert used & MAY_IMPORT.keys() == {package, *MAY_IMPORT[package]}


def test_one_module_knows_ray():
    files = [file for package in MAY_IMPORT for file in (ROOT / package).rglob("*.py")]
    assert [file.name for file in files if "ray" in imports(file)] == ["ray_pool.py"]
