"""Which part may import which, and what compiling may not touch."""

import ast
import subprocess
import sys
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import nppc

PACKAGE = Path(nppc.__file__).parent
BASE = {
    "components",
    "cores",
    "errors",
    "files",
    "jit",
    "limits",
    "lll",
    "numbers",
    "progress",
    "version",
}
PUBLIC = {"__init__", "api"}
ORACLE = {"model", "encoding", "certificate", "circuit"}

MAY_IMPORT = {
    **dict.fromkeys(BASE, frozenset()),
    "model": set(),
    "language": {"model"},
    "encoding": {"model"},
    "ising": {"model"},
    "classical": {"model"},
    "export": {"model", "ising"},
    "importing": {"language"},
    "certificate": set(),
    "circuit": {"model", "encoding", "certificate"},
    "simulation": {"certificate", "circuit", "proof.symbolic"},
    "proof": ORACLE | {"simulation", "classical.check"},
    "engines": {"certificate", "circuit", "simulation"}
    | {"proof.audit", "proof.layout", "proof.symbolic.formulas"}
    | {"proof.symbolic.marked_set", "proof.symbolic.rules"},
    "strategies": ORACLE | {"ising", "engines", "classical"},
    "explanation": ORACLE
    | {"strategies.base", "strategies.panels", "strategies.facts", "strategies.qaoa.facts"},
    "plots": {"strategies.panels"},
    "api": {"model", "language", "export", "importing", "circuit", "proof", "engines", "classical"}
    | {"strategies", "plots", "explanation"},
    "study": PUBLIC | {"plots"},
    "editor": {"language", "model.solve", "strategies.table"},
    "cli": PUBLIC | {"editor", "study"},
    "notebook": PUBLIC | {"language", "strategies.table"},
    "__init__": {"api", "notebook"},
    "__main__": {"cli"},
}


@cache
def imports(path):
    return list(_imports(path))


def _imports(path):
    """The modules of nppc that a file imports anywhere, without the leading `nppc.`."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        else:
            continue
        for package, _, rest in (name.partition(".") for name in names):
            if package == "nppc":
                yield rest if rest and rest not in nppc.__all__ else "__init__"


def test_each_part_imports_only_what_it_may():
    wrong = []
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        allowed = tuple(f"{name}." for name in {part, *BASE, *MAY_IMPORT[part]})
        wrong += [f"{path}: {name}" for name in imports(path) if not f"{name}.".startswith(allowed)]
    assert wrong == []


def module_name(path):
    return ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def test_the_heuristics_know_no_exact_solver():
    paths = [path for name, path in MODULES.items() if name.startswith("classical.heuristics")]
    imported = {name for path in paths for name in imports(path)}
    assert any(name.startswith("classical.structure") for name in imported)
    assert not any(name.startswith(("classical.exact", "classical.check")) for name in imported)


def test_the_checker_imports_nothing_of_the_compiler():
    """Only the module that compares with a model knows what one is."""
    checker = ("proof.symbolic.", "proof.blocks.")
    for name, path in MODULES.items():
        if name.startswith(checker):
            allowed = (*checker, "certificate.", "components.")
            if name.endswith("meaning"):
                allowed += ("model.conditions.", "model.expressions.", "model.model.")
            assert all(other.startswith(allowed) for other in imports(path)), name


def test_the_proof_of_the_text_imports_nothing_that_writes_it():
    paths = [path for name, path in MODULES.items() if name.startswith("proof.text.")]
    used = {name.rpartition(".")[0] for path in paths for name in imports(path)}
    allowed = {"circuit.gates", "circuit.ir", "circuit.lowering", "circuit.line.hints"}
    assert {name for name in used if name.startswith("circuit")} == allowed


def test_no_modules_import_each_other():
    """A package's `__init__` and its own modules may, and so may the public names."""
    graph = {}
    for name, path in MODULES.items():
        found = {other if other in MODULES else other.rpartition(".")[0] for other in imports(path)}
        graph[name] = {other for other in found - {"__init__"} if not name.startswith(f"{other}.")}
    assert len(list(TopologicalSorter(graph).static_order())) >= len(MODULES)


PROGRAMS = [
    "partition [15, 3, 2, 7, 10, 13, 16] into a, b; require sum(a) == sum(b)",
    "partition [46, 39, 27, 26, 16, 13, 10] into m[3]; minimize max(sum(p) for p in m)",
    "choose s from table(weight = [23, 31, 29, 44, 53], value = [92, 57, 49, 68, 60])"
    "; require sum(s) <= 100; maximize sum(s.value)",
]
COMPILE_ALL = f"""
import sys
import nppc
from nppc.cli.commands import compile

for text in {PROGRAMS}:
    for solve in ["grover", "grover(arithmetic = toffoli)", "numbering"]:
        assert nppc.compile(nppc.loads(text), solve).resources.cx
for solve in ["counting", "counting(method = iterative)", "counting(method = ising)", "period"]:
    assert nppc.compile(nppc.loads({PROGRAMS[0]!r}), solve).resources.cx
print(*sys.modules)
"""


@pytest.fixture(scope="module")
def loaded_by_compiling():
    done = subprocess.run([sys.executable, "-c", COMPILE_ALL], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


def test_compiling_an_oracle_circuit_loads_no_heavy_library(loaded_by_compiling):
    assert not loaded_by_compiling & {"numpy", "scipy", "qiskit", "qiskit_aer", "rich", "numba"}


def test_compiling_never_reaches_an_exact_solver(loaded_by_compiling):
    """Of the classical code, only the polynomial heuristics are even loaded."""
    loaded = {name.split(".")[2] for name in loaded_by_compiling if "nppc.classical." in name}
    assert "heuristics" in loaded and not loaded & {"exact", "check"}
    assert not loaded_by_compiling & {"nppc.strategies.classical.exact", "ortools"}
