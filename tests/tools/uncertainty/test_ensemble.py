"""`tbcore.ensemble` against exact solutions and SciPy, and what it says when a draw goes wrong."""

import logging
import subprocess
import sys
from unittest.mock import Mock

import numpy as np
import pandas as pd
import pytest
from scipy.integrate import solve_ivp
from textbook import CLOSED_SIR, SEIR

import tbcore
from tbcore import AnalysisError, InputError
from tbcore.tools.uncertainty import ensembles, machine_code, rodas
from tbcore.tools.uncertainty import llvm_vectors as lanes

N = 43  # enough for the kernel, and no multiple of its width
DECAY = "equations: {x: -a*x}\nparameters: {a: {value: 1, limits: [0, 9]}, b: 1}\ninitial: {x: 1}"


def single(rate, start=1):
    return tbcore.loads(f"equations:\n  x: {rate}\nparameters: {{a: 1}}\ninitial: {{x: {start}}}")


def spread(low, high, count=N):
    return pd.DataFrame({"a": np.linspace(low, high, count)})


def scaled(model, names, count=N):
    generator = np.random.default_rng(0)
    return pd.DataFrame({x: model.values[x] * generator.uniform(0.5, 1.5, count) for x in names})


def solvers(runs):
    return set(runs.status["solver"])


def abebaw_rates(t, y, v):
    S, E, Lf, Ls, I, R = y
    new = v["beta1"] * S * I / sum(y)
    return [
        v["Lambda"] - new - v["d"] * S,
        new - (v["omega"] + v["d"]) * E,
        v["p"] * v["omega"] * E - (v["rho"] + v["alpha"] + v["d"]) * Lf,
        (1 - v["p"]) * v["omega"] * E - (v["eps_progress"] + v["eps_vaccine"] + v["d"]) * Ls,
        v["alpha"] * Lf
        + v["eps_progress"] * Ls
        + v["theta"] * R
        - (v["pi"] + v["d"] + v["d_T"]) * I,
        v["rho"] * Lf + v["eps_vaccine"] * Ls + v["pi"] * I - (v["theta"] + v["d"]) * R,
    ]


def test_abebaw_agrees_with_radau_however_few_the_output_times():
    model, times = tbcore.load("abebaw"), np.linspace(0, 100, 101)
    draws = scaled(model, ["beta1", "omega", "alpha", "pi", "theta"])
    values, start = {**model.values, **draws.iloc[-1]}, list(model.initial.values())
    exact = solve_ivp(abebaw_rates, (0, 100), start, "Radau", times, args=(values,), rtol=1e-10).y.T
    for kept in slice(None), [0, 100], [100], [1, 2, 70]:
        runs = tbcore.ensemble(model, draws, times[kept])
        assert solvers(runs) == {"kernel"} and not runs.notes
        assert np.asarray(runs).shape == runs.shape == (N, len(times[kept]), 6)
        np.testing.assert_allclose(np.asarray(runs)[-1], exact[kept], rtol=1e-6)


@pytest.mark.parametrize(
    "rate, exact",
    [
        ("-40*a*x", lambda a, t: np.exp(-40 * a * t)),  # down to 1e-78
        ("a*x*(1 - x/1e6)", lambda a, t: 1e6 / (1 + (1e6 - 1) * np.exp(-a * t))),
        ("a*cos(7*t)*x", lambda a, t: np.exp(a * np.sin(7 * t) / 7)),
        ("-1e6*a*(x - 1 - sin(t)) + cos(t)", lambda a, t: 1 + np.sin(t) + 0 * a),
        ("a*exp(-x)", lambda a, t: np.log(np.e + a * t)),
        ("x*(a - log(x))", lambda a, t: np.exp(a * (1 - np.exp(-t)))),
        ("a*sqrt(x)", lambda a, t: (1 + a * t / 2) ** 2),
        ("a*x^(-3/2)", lambda a, t: (1 + 2.5 * a * t) ** 0.4),
        ("-x^(1 + a)", lambda a, t: (1 + a * t) ** (-1 / a)),
        ("max(0, t - a)", lambda a, t: 1 + np.maximum(0, t - a) ** 2 / 2),
        ("min(x, 1 + a, 9)", lambda a, t: np.where(
            t < np.log1p(a), np.exp(t), (1 + a) * (1 + t - np.log1p(a)))),
        ("100*max(0, 1 - 1e4*(t - a)^2)", lambda a, t: 1 + (t > 2) * 4 / 3 + 0 * a),  # a pulse
        ("0", lambda a, t: 1 + 0 * a * t),
    ],
)  # fmt: skip
def test_the_kernel_matches_exact_solutions(rate, exact):
    draws, times = spread(0.5, 1.5), np.array([0, 0.4, 3])
    runs = tbcore.ensemble(single(rate), draws, times)
    assert solvers(runs) == {"kernel"}
    np.testing.assert_allclose(np.asarray(runs)[..., 0], exact(draws.to_numpy(), times), rtol=1e-6)


def test_an_error_that_builds_up_over_many_cycles_is_caught():
    text = "equations: {x: a*x*(1 - y), y: y*(x - 1)}\nparameters: {a: 1}\ninitial: {x: 6, y: 1}"
    model, draws, times = tbcore.loads(text), spread(0.5, 1.5), np.array([0.0, 50, 100])
    logs = solve_ivp(
        lambda t, u: [1.5 * (1 - np.exp(u[1])), np.exp(u[0]) - 1],
        (0, 100), [np.log(6), 0], "DOP853", times, rtol=1e-13, atol=1e-13,
    )  # fmt: skip
    exact, once = np.exp(logs.y.T), np.empty((1, 3, 2))
    runs = tbcore.ensemble(model, draws, times)
    assert solvers(runs) == {"kernel"}
    np.testing.assert_allclose(np.asarray(runs)[-1], exact, rtol=1e-6)
    kernel, rtol = rodas.kernel_for(model.system), rodas.TOLERANCES[0]
    problem = rodas.Problems(np.array([[1.5]]), np.array([[6.0, 1]]), stops=np.array([[0.0, 100]]))
    rodas.integrate(kernel, problem, times, once, rtol, 0, 100)
    assert abs(once[0] / exact - 1).max() > 1e-5  # step control alone would not have done


def test_a_draw_does_not_depend_on_its_neighbours_or_the_threads():
    model = tbcore.loads(SEIR)
    draws = scaled(model, ["beta", "gamma"], 700)
    forward = np.asarray(tbcore.ensemble(model, draws, [50, 200], jobs=1))
    backward = np.asarray(tbcore.ensemble(model, draws[::-1], [50, 200], jobs=3))
    assert (forward == backward[::-1]).all()


def test_small_ensembles_go_to_scipy_and_agree_with_the_kernel():
    model = tbcore.loads(CLOSED_SIR)
    draws = scaled(model, ["gamma", "beta"])
    few, many = (tbcore.ensemble(model, rows, 100) for rows in (draws[:3], draws))
    assert (solvers(few), solvers(many)) == ({"scipy"}, {"kernel"})
    np.testing.assert_allclose(np.asarray(many)[:3], few, rtol=1e-6)


def test_any_name_will_do_and_none_reaches_the_code(monkeypatch, tmp_path):
    monkeypatch.setenv("TBCORE_CACHE", str(tmp_path))
    texts, compile_ = [], machine_code._compile
    monkeypatch.setattr(machine_code, "_compile", lambda *x: texts.append(x[0]) or compile_(*x))
    model = tbcore.loads(
        "equations: {import: -lambda*β*import, __class__: lambda*β*import}\n"
        "parameters: {lambda: 1, β: 2}\ninitial: {import: 1}"
    )
    draws = pd.DataFrame({"β": np.linspace(1, 2, N), "lambda": 3})
    runs = tbcore.ensemble(model, draws, [1])
    np.testing.assert_allclose(np.asarray(runs)[:, 0, 0], np.exp(-3 * draws["β"]), rtol=1e-6)
    [text] = texts
    assert text.isascii() and not any(name in text for name in ("import", "lambda", "__class__"))


@pytest.mark.parametrize("text", [DECAY, "equations: {x: -x}\ninitial: {x: 1}"])
def test_nothing_varied(text):
    runs = tbcore.ensemble(tbcore.loads(text), pd.DataFrame(index=range(N)), [0, 2])
    np.testing.assert_allclose(np.asarray(runs)[..., 0], [[1, np.exp(-2)]] * N, rtol=1e-6)


def test_time_0_alone():
    runs = tbcore.ensemble(tbcore.loads(DECAY), spread(1, 2), [0])
    assert np.asarray(runs).tolist() == [[[1.0]]] * N


def test_a_varied_delay_goes_to_scipy():
    draws = spread(1, 2, 32)
    runs = tbcore.ensemble(single("-x(t - a)/4"), draws, [2])
    assert solvers(runs) == {"scipy"}
    exact = 1 - 2 / 4 + (2 - draws["a"]) ** 2 / 32  # two rounds of the method of steps
    np.testing.assert_allclose(np.asarray(runs).ravel(), exact, rtol=1e-6)
    with pytest.raises(InputError, match=r"row 1: the delay in x\(.*\) is -2"):
        tbcore.ensemble(single("-x(t - a)"), {"a": [1, -2]}, [2])


@pytest.mark.parametrize(
    "module, limit", [(rodas, "MAX_COMPARTMENTS"), (lanes, "MAX_INSTRUCTIONS")]
)
def test_a_system_past_a_limit_of_size_goes_to_scipy(monkeypatch, module, limit):
    monkeypatch.setattr(module, limit, 0)
    runs = tbcore.ensemble(single("-a*x"), spread(1, 2), [1])
    assert solvers(runs) == {"scipy"}
    np.testing.assert_allclose(np.asarray(runs), np.exp(-spread(1, 2)).to_numpy()[:, None], 1e-6)


def test_a_draw_that_the_kernel_gives_up_is_redone():
    draws = spread(0, 1)  # at a = 0 the rate has no derivative where the run starts
    runs = tbcore.ensemble(single("1 + 0.5*sqrt(x + a)", start=0), draws, [1])
    assert runs.status["solver"].tolist() == ["scipy"] + ["kernel"] * (N - 1) and not runs.notes
    root = np.sqrt(np.asarray(runs)[0, 0, 0])
    assert 4 * root - 8 * np.log1p(root / 2) == pytest.approx(1, rel=1e-6)


def test_a_draw_that_blows_up_is_reported_and_left_out(caplog):
    a = np.r_[np.linspace(0.1, 0.5, N), 2]
    draws = pd.DataFrame({"a": a}, index=[f"run {i}" for i in range(N + 1)])
    runs = tbcore.ensemble(single("a*x^2"), draws, [0, 1])
    assert runs.status.index[runs.status["failed"]].tolist() == [f"run {N}"]
    assert "blows up" in runs.status["problem"].iloc[-1] and np.isnan(np.asarray(runs)[-1]).all()
    assert f"1 of {N + 1} draws (first in row run {N})" in runs.notes[0]
    assert caplog.messages == runs.notes and runs.notes[0] in repr(runs)
    assert runs.quantiles([1]).iloc[-1].item() == pytest.approx(2, rel=1e-6)
    with pytest.raises(AnalysisError, match="every draw failed"):
        tbcore.ensemble(single("a*x^2"), {"a": [2]}, [1])


def test_an_undefined_value_is_not_hidden_by_max():
    runs = tbcore.ensemble(single("max(1, sqrt(a))"), {"a": [-1] + [1] * N}, [1])
    assert runs.status["failed"].tolist() == [True] + [False] * N


def test_a_chaotic_draw_is_reported_as_unconfirmed():
    lorenz = tbcore.loads(
        "equations: {x: 10*(y - x), y: x*(a - z) - y, z: x*y - 8*z/3}\n"
        "parameters: {a: 28}\ninitial: {x: 1, y: 1, z: 1}"
    )
    runs = tbcore.ensemble(lorenz, {"a": [28] + [2] * N}, [0, 10, 20, 30, 40])
    assert (runs.status["problem"] != "").tolist() == [True] + [False] * N
    assert "could not be confirmed in 1 of" in runs.notes[0]


@pytest.mark.parametrize("count", [4, 40])
def test_a_dip_below_0_between_outputs_is_reported_and_not_clipped(count, caplog):
    draws = pd.DataFrame({"a": [0.9, 1.1] * (count // 2)})
    runs = tbcore.ensemble(single("-a*cos(t)"), draws, [np.pi])
    assert runs.status["negative"].tolist() == [False, True] * (count // 2)
    assert caplog.record_tuples == [("tbcore", logging.WARNING, runs.notes[0])]
    assert runs.notes[0].startswith(f"x goes negative in {count // 2} of {count} draws")
    lowest = tbcore.ensemble(single("-a*cos(t)"), draws, [np.pi / 2])
    assert np.asarray(lowest).min() == pytest.approx(-0.1, rel=1e-6)


@pytest.mark.parametrize(
    "draws, message",
    [
        ({"aa": [1]}, "unknown parameter 'aa'. The nearest known one is 'a'"),
        ({"a": [1, np.nan]}, "row 1: a: 'nan' is not finite"),
        ({"b": [1, np.inf]}, "row 1: b: 'inf' is not finite"),
        ({"a": pd.array([1, None], "Int64")}, "row 1: a: '<NA>' is not a number"),
        ({"a": [1, 2, -0.5]}, "row 2: a: -0.5 is outside its limits, 0 to 9"),
        ({"a": ["1/2", "many"]}, "row 1: a: 'many' is not a number"),
        ({"a": [1j]}, "row 0: a: .* is not a number"),
        ({"a": [True]}, "row 0: a: 'True' is not a number"),
        ({"a": []}, "no rows"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), "'a' has two columns"),
        (np.ones((3, 1)), "columns are named after"),
        (7, "give a DataFrame"),
    ],
)
def test_bad_draws(draws, message):
    with pytest.raises(InputError, match=f"draws: .*{message}"):
        tbcore.ensemble(tbcore.loads(DECAY), draws, [1])


def test_bad_options():
    model = tbcore.loads(DECAY)
    with pytest.raises(InputError, match="rising order"):
        tbcore.ensemble(model, {"a": [1]}, [2, 1])
    with pytest.raises(InputError, match="jobs"):
        tbcore.ensemble(model, {"a": [1]}, [1], jobs=0)
    with pytest.raises(InputError, match="levels: .* from 0 to 1"):
        tbcore.ensemble(model, {"a": [1]}, [1]).quantiles([5, 95])


@pytest.mark.parametrize("in_memory", [1e9, 0])
def test_quantiles_are_exact_in_memory_and_on_disk(monkeypatch, in_memory):
    monkeypatch.setattr("tbcore.tools.uncertainty.runs.IN_MEMORY", in_memory)
    monkeypatch.setattr("tbcore.tools.uncertainty.runs.WORKSPACE", 5000)
    model, times = tbcore.loads(SEIR), np.linspace(0, 50, 11)
    runs = tbcore.ensemble(model, scaled(model, ["beta"]), times)
    before, bands = np.array(runs), runs.quantiles([0.1, 0.5])
    assert bands.index.tolist() == times.tolist() and (np.asarray(runs) == before).all()
    np.testing.assert_allclose(before.sum(axis=2), 70_000)
    for i, name in enumerate(model.compartments):
        np.testing.assert_array_equal(bands[name], np.quantile(before[..., i], [0.1, 0.5], 0).T)


def test_a_result_too_large_for_the_disk_is_refused():
    with pytest.raises(AnalysisError, match="fewer draws or times"):
        tbcore.ensemble(tbcore.loads(DECAY), spread(1, 2, 10**6), np.arange(10**7 // 2))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_bands_over_100_000_draws_fit_in_1_gb():
    script = """
import numpy as np, tbcore
draws = {"beta1": np.linspace(0.4, 1.3, 100_000)}
tbcore.ensemble(tbcore.load("abebaw"), draws, np.linspace(0, 5, 101), jobs=2).quantiles()
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, check=True)
    assert int(done.stdout) * 1024 < 1e9


def test_only_a_long_run_shows_progress(monkeypatch, capsys):
    model = tbcore.loads(DECAY)
    monkeypatch.setattr(ensembles, "QUIET_SECONDS", 3600)
    tbcore.ensemble(model, spread(1, 2), [1])
    monkeypatch.setattr(ensembles, "QUIET_SECONDS", 0)
    tbcore.ensemble(model, spread(1, 2), [1], progress=False)
    assert capsys.readouterr() == ("", "")
    tbcore.ensemble(model, spread(1, 2), [1])
    out, err = capsys.readouterr()
    assert not out and f"{N}/{N}" in err


@pytest.mark.parametrize("start", [1e-16, 9e-4, 0.5])
def test_exponential_incidence_keeps_its_digits_when_few_are_infected(start):
    draws = spread(1, 2)
    runs = tbcore.ensemble(single("a*(1 - exp(-x))", start), draws, [3])
    exact = np.log1p(np.expm1(start) * np.exp(3 * draws["a"].to_numpy()))
    assert np.asarray(runs)[:, 0, 0] == pytest.approx(exact, rel=1e-6, abs=0)
    runs = tbcore.ensemble(single("a*(1 + x)*log(1 + x)", start), draws, [0.5])
    exact = np.expm1(np.log1p(start) * np.exp(0.5 * draws["a"].to_numpy()))
    assert np.asarray(runs)[:, 0, 0] == pytest.approx(exact, rel=1e-6, abs=0)
    assert set(runs.status["solver"]) == {"kernel"}


@pytest.mark.parametrize("fault", ["missing", "cannot load", "may not run code"])
def test_without_llvm_scipy_solves_every_draw_and_says_so(fault, tmp_path, monkeypatch, caplog):
    if fault == "may not run code":
        forbidden = Mock(side_effect=PermissionError(fault))
        monkeypatch.setattr(machine_code.llvm, "check_jit_execution", forbidden)
        rodas.kernel_for.cache_clear()
    else:
        error = "ImportError" if fault == "missing" else "OSError"
        (tmp_path / "llvmlite.py").write_text(f"raise {error}('{fault}')")
        monkeypatch.syspath_prepend(tmp_path)
        monkeypatch.delattr("tbcore.tools.uncertainty.rodas")
        for module in sys.modules["llvmlite"], lanes, rodas:
            monkeypatch.delitem(sys.modules, module.__name__)
    draws = spread(1, 2)
    runs = tbcore.ensemble(single("-a*x"), draws, [0, 1])
    np.testing.assert_allclose(np.asarray(runs)[:, 1, 0], np.exp(-draws["a"]), rtol=1e-6)
    assert solvers(runs) == {"scipy"}
    assert runs.notes == caplog.messages
    assert f"LLVM cannot be used here ({fault}), so SciPy solves" in runs.notes[0]
