"""Batches, Monte Carlo and executors."""

import multiprocessing
import os
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import omnigls as og
import twin

X, Y, COV = (np.array(a) for a in zip(*(twin.dense_problem(s, 6) for s in range(200)), strict=True))
FIT = og.fit(og.Data(X[0], Y[0], cov=COV[0]))


@pytest.mark.parametrize(
    "errors",
    [
        {"cov": COV},
        {"cov": COV[0]},
        {"sx": np.abs(X) / 50, "sy": 0.2, "rho": X / 20},
        {"sy": 0.2, "shared_y": 0.1},
        {},
    ],
)
def test_batch_equals_single_fits(errors):
    fits = og.fit_many(og.Batch(X, Y, **errors), scale="overdispersed")
    for i in (0, 77, 199):
        own = {k: v[i] if np.ndim(v) == (3 if k == "cov" else 2) else v for k, v in errors.items()}
        one = og.fit(og.Data(X[i], Y[i], **own), scale="overdispersed")
        twin.assert_same(one, fits.params[i], fits.cov[i], 1e-12)
        assert_allclose([fits.mswd[i], fits.p_value[i]], [one.mswd, one.p_value])


def test_results_do_not_depend_on_threads_or_chunks():
    batch, model = og.Batch(X, Y, cov=COV), og.Polynomial([0, 1, 2])
    wanted = og.fit_many(batch, model, threads=1)
    for options in ({}, {"threads": 5}, {"chunk_size": 7}):
        assert_array_equal(og.fit_many(batch, model, **options).cov, wanted.cov)


def test_one_bad_set_spoils_no_other():
    x, cov = X.copy(), COV.copy()
    x[3, 2], x[150], cov[70, 0, 0] = np.nan, 1, -1
    fits = og.fit_many(og.Batch(x, Y, cov=cov))
    assert list(np.flatnonzero(~fits.ok)) == [3, 70, 150] and np.isnan(fits.cov[~fits.ok]).all()
    for i, reason in ((3, "x[2] is nan"), (70, "variance of x[0]"), (150, "vertical")):
        assert reason in fits.messages[i]
    assert_array_equal(fits.params[fits.ok], og.fit_many(og.Batch(X, Y, cov=COV)).params[fits.ok])
    assert "3 failed" in repr(fits)


def test_named_sets_of_any_size_and_a_python_model_that_raises():
    def line(x, a, b):
        if len(x) == 4:
            raise ArithmeticError("not four")
        return a + b * x

    sets = {"dense": FIT.data, "four": og.Data(X[0, :4], Y[0, :4]), "one": og.Data([1], [1])}
    table = pd.DataFrame(og.fit_many(sets, line, start=[0, 1], threads=2).to_table())
    assert list(table.label) == list(sets) and list(table.ok) == [True, False, False]
    assert "not four" in table.message[1] and "Too few" in table.message[2]
    assert_allclose([table.b[0], table.cov_a_b[0]], [FIT.params[1], FIT.cov[0, 1]])


def test_keyboard_interrupt_in_a_model_stops_the_whole_batch():
    def stop(x, a):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        og.fit_many([FIT.data] * 50, stop, start=[1], threads=2)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_works_after_a_fork():
    batch = og.Batch(X, Y, cov=COV)
    before = og.fit_many(batch)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        assert_array_equal(
            og.fit_many(batch, executor=pool, threads=2, chunk_size=90).params, before.params
        )


def test_monte_carlo_reproduces_the_authors_run_on_ogls23(shared, expected):
    fit = og.fit(*twin.reference_calibration(shared, "OGLS23"))
    result = og.monte_carlo(fit, 65536, seed=1, method="sobol")
    peer = expected["d47_calibrations"]["OGLS23"]["authors_qmc_65536"]
    assert np.abs((result.mean - peer["mean"]) / peer["sd"]).max() < 3 / 256
    assert_allclose(result.stderr, peer["sd"], rtol=3 / 362)
    assert result.agrees


@pytest.mark.parametrize(
    "errors",
    [
        {"sy": 0.2},
        {"cov_y": COV[0, 6:, 6:], "shared_y": X[:2].T / 9},
        {"cov_y": np.kron(np.eye(2), COV[0, :3, :3])},
        {},
    ],
)
@pytest.mark.parametrize("method", ["random", "sobol"])
def test_spread_of_a_linear_problem_is_its_covariance(errors, method):
    fit = og.fit(og.Data(X[0], Y[0], **errors), priors={"b": (0.8, 0.02)} if errors else None)
    result = og.monte_carlo(fit, 8192, seed=2, method=method)
    assert_allclose(result.stderr, fit.stderr, rtol=0.03 if method == "random" else 0.002)
    assert result.agrees and "hold" in repr(result)


def test_singular_covariance_is_resampled():
    """A shift common to every x, and nothing else, moves only the intercept."""
    fit = og.fit(og.Data(X[0], Y[0], cov_x=np.full((6, 6), 4.0), sy=1e-3))
    assert_allclose(
        og.monte_carlo(fit, 4096, seed=0, method="sobol").stderr, fit.stderr, rtol=0.003
    )


def test_monte_carlo_says_when_first_order_errors_fail():
    result = og.monte_carlo(og.fit(og.Data([1, 2, 3], [1, 2.2, 2.9], sx=0.8, sy=0.1)), 2000, seed=0)
    assert not result.agrees and "spread of b" in repr(result)


@pytest.mark.parametrize("method", ["random", "sobol"])
def test_same_seed_gives_the_same_draws_in_any_chunks(method):
    wanted = og.monte_carlo(FIT, 1000, method=method)
    with ThreadPoolExecutor(2) as pool:
        for options in ({"threads": 1}, {"chunk_size": 300}, {"executor": pool}):
            again = og.monte_carlo(FIT, 1000, seed=wanted.seed, method=method, **options)
            assert_array_equal(again.params, wanted.params)
    assert (
        og.monte_carlo(FIT, 1000, seed=wanted.seed + 1, method=method).params != wanted.params
    ).all()


def test_dask_cluster_gives_the_local_numbers_although_a_worker_dies(tmp_path):
    from distributed import Client, LocalCluster

    x, y, cov = twin.dense_problem(0, 60)
    fit, batch = og.fit(og.Data(x, y, cov=cov)), og.Batch(X, Y, cov=COV)
    settings = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": str(tmp_path)}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster) as client,
    ):
        executor, killed = client.get_executor(), []
        assert_array_equal(og.fit_many(batch, executor=executor).cov, og.fit_many(batch).cov)
        address, victim = next(iter(client.run(os.getpid).items()))

        def kill_once_busy():
            for _ in range(6000):
                if cluster.scheduler.workers[address].processing:
                    os.kill(victim, signal.SIGKILL)
                    return killed.append(victim)
                time.sleep(0.005)

        killer = threading.Thread(target=kill_once_busy)
        killer.start()
        remote = og.monte_carlo(fit, 20_000, seed=3, executor=executor, chunk_size=512)
        killer.join()
    assert killed
    assert_array_equal(remote.params, og.monte_carlo(fit, 20_000, seed=3).params)


@pytest.mark.parametrize("terminal", [True, False])
def test_progress_shows_in_a_terminal_and_not_in_a_pipe(terminal, capsys, monkeypatch):
    monkeypatch.setattr("omnigls._support.progress_bar._QUIET_SECONDS", 0)
    monkeypatch.setattr("sys.stderr.isatty", lambda: terminal)
    monkeypatch.setenv("TERM", "xterm")
    og.fit_many(og.Batch(X, Y, cov=COV), chunk_size=50)
    out, err = capsys.readouterr()
    assert out == "" and ("fits" in err if terminal else err == "")
