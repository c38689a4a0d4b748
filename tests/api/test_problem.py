import pickle

import pytest

import nppc
from nppc.api import problem as problem_module
from support.programs import A


def test_load_reads_a_file_with_params(tmp_path):
    path = tmp_path / "pay.npp"
    path.write_text("param due\nchoose paid from [1, 2, 4]\nrequire sum(paid) == due\n")
    problem = nppc.load(path, params={"due": 5})
    assert str(problem) == "pay.npp: choose paid from 3 items; 1 constraint; solve with grover"
    assert problem.files == (path,)
    assert nppc.run(problem, "exact").parts["paid"]["items"] == [1, 4]


def test_an_error_has_its_location():
    with pytest.raises(nppc.NppcError) as caught:
        nppc.loads("partition [1, 2] into a, b\nrequire sum(c) == 1")
    assert (caught.value.line, caught.value.column) == (2, 13)


def test_a_syntax_error_pickles_with_its_context_as_dask_sends_it():
    with pytest.raises(nppc.NppcError) as caught:
        nppc.loads("partiton [1, 2] into a, b")
    copy, _ = pickle.loads(pickle.dumps((caught.value, caught.value.__context__)))
    assert str(copy) == str(caught.value)


def test_a_problem_pickles():
    problem = nppc.loads("use std.partition\nlet k = 2\n" + A.text)
    before = nppc.compile(problem).qasm
    copy = pickle.loads(pickle.dumps(problem))
    assert nppc.compile(copy).qasm == before
    assert nppc.estimate(copy, "grover(iterations = k)").iterations == 2


@pytest.mark.parametrize(
    "call",
    [
        lambda: nppc.load(3),
        lambda: nppc.load(""),
        lambda: nppc.load("a\0b"),
        lambda: nppc.load("absent.npp"),
        lambda: nppc.loads(None),
        lambda: nppc.loads(A.text, params=[1]),
        lambda: nppc.loads(A.text, params={1: 2}),
        lambda: nppc.loads(A.text, base_dir=3),
    ],
)
def test_a_wrong_argument_is_an_nppc_error(call):
    with pytest.raises(nppc.NppcError):
        call()


def test_every_public_name_resolves():
    assert all(getattr(nppc, name) for name in nppc.__all__)
    assert not hasattr(nppc, "solve")


def test_a_problem_is_simplified_once_and_only_on_first_use(monkeypatch, tmp_path):
    calls, simplify = [], problem_module.simplify
    monkeypatch.setattr(problem_module, "simplify", lambda m: calls.append(m) or simplify(m))
    problem = nppc.loads(A.text)
    assert str(problem) and not calls
    nppc.run(problem, "exact")
    nppc.estimate(problem)
    problem.export(tmp_path / "a.lp")
    assert len(calls) == 1
