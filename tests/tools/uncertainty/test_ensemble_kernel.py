"""The kernel's method, its sparse LU, its cache, and its code for other processors."""

import subprocess
import sys

import llvmlite.binding as llvm
import numpy as np
import pytest
from scipy.linalg import expm

import tbcore
from tbcore.model import modelfile
from tbcore.tools.uncertainty import machine_code, rodas

DECAY = "equations: {x: -a*x}\nparameters: {a: 1}\ninitial: {x: 1}"
EVERY_FUNCTION = """
equations:
  x: a*(sin(t) + cos(t)) - max(x, 0)^1.3 + exp(-y)
  y: log(2 + x^2) - sqrt(y)
parameters: {a: 1}
initial: {x: 1, y: 1}
"""


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("TBCORE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture
def compiled_texts(monkeypatch):
    texts, compile_ = [], machine_code._compile
    monkeypatch.setattr(machine_code, "_compile", lambda *x: texts.append(x[0]) or compile_(*x))
    return texts


def at_time_1(text):
    """Each call reads the model anew, so that only the cache on disk can spare it a compile."""
    modelfile._model.cache_clear()
    runs = tbcore.ensemble(tbcore.loads(text), {"a": [1.0] * 32}, [1])
    assert set(runs.status["solver"]) == {"kernel"}
    return np.asarray(runs)[0, 0]


def test_the_order_of_convergence_is_5():
    # Nonlinear, coupled and forced, so that every coefficient counts. x = 2 + sin t, y = exp(-t).
    model = tbcore.loads("""
equations:
  x: cos(t) + x*y - (2 + sin(t))*exp(-t)
  y: -y + (2 + sin(t))^2 - x^2
initial: {x: 2, y: 1}
""")
    kernel, errors = rodas.kernel_for(model.system), []
    problem = rodas.Problems(np.empty((1, 0)), np.array([[2.0, 1]]), stops=np.array([[0.0, 2]]))
    for steps in 32, 64, 128:  # with no tolerance to meet, it takes one step to each output
        times, states = np.linspace(0, 2, steps + 1), np.empty((1, steps + 1, 2))
        rodas.integrate(kernel, problem, times, states, 1e9, 1, 1)
        errors.append(abs(states[0] - np.c_[2 + np.sin(times), np.exp(-times)]).max())
    assert -np.diff(np.log2(errors)) == pytest.approx([5, 5], abs=0.1)


def test_a_stiff_sparse_system_with_fill_in_matches_the_matrix_exponential():
    generator, size = np.random.default_rng(3), 10
    flows = 10.0 ** generator.integers(-1, 6, (size, size)) * (
        generator.random((size, size)) < 0.25
    )
    flows += np.roll(np.eye(size), 1, axis=0)
    matrix = flows - np.diag(flows.sum(axis=0))
    rows = [" + ".join(f"({x})*a*x{j}" for j, x in enumerate(row) if x) for row in matrix]
    equations = "".join(f"\n  x{i}: {row}" for i, row in enumerate(rows))
    found = at_time_1(f"equations:{equations}\nparameters: {{a: 1}}\ninitial: {{x0: 1}}")
    np.testing.assert_allclose(found, expm(matrix)[:, 0], rtol=1e-6)


def test_a_pivot_that_passes_through_0_shortens_the_step():
    # Stable, but the first diagonal entry of I/(γh) - J is 0 at h = 0.047.
    text = "equations: {x: 100*(x - 2*y) + a*100, y: 300*(x - y)}\nparameters: {a: 1}"
    np.testing.assert_allclose(at_time_1(text), [1, 1], rtol=1e-6)


def test_the_cache_is_keyed_by_the_equations_and_not_by_values_or_names(cache, compiled_texts):
    assert at_time_1(DECAY) == pytest.approx(np.exp(-1))
    assert at_time_1(DECAY.replace("x: 1", "x: 3").replace("x", "z")) == pytest.approx(3 / np.e)
    assert len(compiled_texts) == 1
    assert at_time_1(DECAY.replace("-a", "-2*a")) == pytest.approx(np.exp(-2))
    assert len(compiled_texts) == len(list(cache.iterdir())) == 2


@pytest.mark.parametrize(
    "damage",
    [lambda x: b"", lambda x: x[:-100], lambda x: x[:900] + bytes([x[900] ^ 1]) + x[901:]],
)
def test_a_damaged_file_is_replaced(cache, compiled_texts, damage):
    at_time_1(DECAY)
    [path] = cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [at_time_1(DECAY)[0] for _ in range(2)] == pytest.approx([np.exp(-1)] * 2)
    assert len(compiled_texts) == 2


def test_another_models_file_is_not_run(cache):
    at_time_1(DECAY)
    [first] = cache.iterdir()
    at_time_1(DECAY.replace("-a", "-2*a"))
    [second] = set(cache.iterdir()) - {first}
    second.replace(first)
    assert at_time_1(DECAY) == pytest.approx(np.exp(-1))


def test_a_cache_that_cannot_be_written_is_passed_over(cache):
    cache.write_text("a file where the folder should be, which stops even the superuser")
    assert at_time_1(DECAY) == pytest.approx(np.exp(-1))


def test_processes_that_start_together_share_one_file(cache):
    script = f"""
import multiprocessing, sys, numpy, tbcore.tools.uncertainty.ensembles

def solve(together):
    model = tbcore.loads({EVERY_FUNCTION!r})
    together.wait()
    runs = tbcore.ensemble(model, {{"a": [1] * 32}}, [1])
    sys.stdout.write(f"{{numpy.asarray(runs)[0, 0, 0]}} ")

if __name__ == "__main__":
    system = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
    together = system.Barrier(3)
    for _ in range(3):
        system.Process(target=solve, args=[together]).start()
"""
    path = cache.with_name("together.py")
    path.write_text(script)
    found = list(map(float, subprocess.check_output([sys.executable, path]).split()))
    exact = tbcore.simulate(tbcore.loads(EVERY_FUNCTION), [1])["x"].item()
    assert found == pytest.approx([exact] * 3, rel=1e-6)
    assert len(list(cache.iterdir())) == 1


def test_a_processor_without_wide_vectors_gets_its_own_code(monkeypatch, cache):
    native = at_time_1(EVERY_FUNCTION)
    monkeypatch.setattr(llvm, "get_host_cpu_name", lambda: "")
    monkeypatch.setattr(llvm, "get_host_cpu_features", llvm.FeatureMap)
    np.testing.assert_allclose(at_time_1(EVERY_FUNCTION), native, rtol=1e-6)
    assert len(list(cache.iterdir())) == 2


@pytest.mark.parametrize("triple", ["arm64-apple-darwin", "x86_64-pc-windows-msvc-elf"])
def test_the_code_compiles_for_other_systems(compiled_texts, triple):
    at_time_1(EVERY_FUNCTION)
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    try:
        machine = llvm.Target.from_triple(triple).create_target_machine()
    except RuntimeError:
        pytest.skip("this build of LLVM lacks the target")
    module = llvm.parse_assembly(compiled_texts[0])
    module.triple, module.data_layout = triple, str(machine.target_data)
    assert "kernel" in machine.emit_assembly(module)
