"""Imports point one way, and the library proper needs only NumPy and SciPy."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import maxentq

PACKAGE = Path(maxentq.__file__).parent
BELOW = {
    "distributions": set(),
    "moments": {"distributions"},
    "solver": {"distributions", "moments"},
    "queues": {"distributions", "moments", "solver"},
    "exact": {"distributions"},
    "simulation": {"distributions"},
    "logs": {"distributions", "simulation"},
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import, which this test cannot follow"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("layer", BELOW)
def test_a_layer_imports_only_those_below_it(layer):
    names = [
        name
        for path in (PACKAGE / layer).rglob("*.py")
        for name in imported(path)
        if (path.parent, name[0]) != (PACKAGE / "logs" / "files", "pandas")
    ]
    ours = {name[1] for name in names if name[0] == "maxentq"}
    assert ours <= BELOW[layer] | {layer, "errors", "_arguments", "_numerics", "_released"}
    assert {name[0] for name in names} - sys.stdlib_module_names <= {"maxentq", "numpy", "scipy"}


def test_the_library_never_imports_the_build_tools():
    packages = {name[0] for path in PACKAGE.rglob("*.py") for name in imported(path)}
    assert not packages & {"booktools", "sphinx", "docutils", "nbformat", "nbclient", "myst_nb"}


def test_every_folder_is_a_layer_with_tests_of_its_own():
    folders = {path.parent.name for path in PACKAGE.glob("[!_]*/__init__.py")}
    assert folders == {*BELOW, "ledger", "reproduce"}
    assert folders <= {path.name for path in Path(__file__).parent.iterdir()}


def test_the_ledger_knows_nothing_of_queues():
    names = [name for path in (PACKAGE / "ledger").glob("*.py") for name in imported(path)]
    assert {name[1] for name in names if name[0] == "maxentq"} == {"ledger"}
    outside = {name[0] for name in names} - sys.stdlib_module_names
    assert outside == {"maxentq", "sympy", "mpmath", "IPython"}


def test_only_reading_a_file_loads_pandas():
    code = (
        "import sys, maxentq as mq; mq.read_log; mq.Demand([0, 1], 2).replay(); print(*sys.modules)"
    )
    assert "pandas" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()


def test_a_first_solve_loads_nothing_heavy():
    code = "import sys, maxentq as mq; mq.maxent(mq.Integers(1, 6), [4.5]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sympy", "matplotlib", "pandas", "scipy.stats"} & set(loaded)
