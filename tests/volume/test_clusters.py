"""Formulas on other processes, and the limits that a cluster sets."""

import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import omnigls as og
from curved import decay, opaque, points

SETS = [points(decay, [5, 0.6, 1], seed=seed) for seed in range(40)]
BATCH = og.Batch([s[0] for s in SETS], [s[1] for s in SETS], sx=0.02, sy=0.03)
START = {"start": [4, 1, 0.5]}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")


def assert_a_lambda_travels(executor):
    model = lambda x, a, k, c: a * np.exp(-k * x) + c  # noqa: E731
    here = og.fit_many(BATCH, model, **START)
    assert here.ok.all() and here.derivatives == "exact"
    assert_array_equal(og.fit_many(BATCH, model, **START, executor=executor).cov, here.cov)
    fit = og.fit(og.Data(*SETS[0][:2], sx=0.02, sy=0.03), model, **START)
    assert_array_equal(fit.params, here.params[0])
    there = og.monte_carlo(fit, 64, seed=1, executor=executor)
    assert_array_equal(there.params, og.monte_carlo(fit, 64, seed=1).params)


def test_a_lambda_goes_to_a_pool_of_processes():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        assert_a_lambda_travels(pool)


def test_a_dask_client_is_an_executor(tmp_path):
    from distributed import Client, LocalCluster

    settings = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path),
    }
    with LocalCluster(n_workers=1, **settings) as cluster, Client(cluster) as client:
        assert_a_lambda_travels(client)
    with pytest.raises(og.InputError, match="Executor or a Dask Client"):
        og.fit_many(BATCH, executor=4)


def test_a_recorded_function_is_hardly_called_in_a_batch():
    calls = []

    def counted(x, a, k, c):
        calls.append(1)
        return decay(x, a, k, c)

    assert og.fit_many(BATCH, counted, **START).ok.all() and len(calls) < len(SETS) / 4
    assert og.fit_many(BATCH, opaque(decay), **START).derivatives == "numerical"


# Prints the share of a fit's work that other threads did.
SHARE_OF_OTHERS = """if True:
    import sys, time, numpy as np, omnigls as og
    x = np.linspace(1, 2, 10**6)
    whole, own = time.process_time(), time.thread_time()
    data = og.Data(x, x**2 + 0.1 * np.sin(1e4 * x), sx=0.01, sy=0.1)
    if threads := int(sys.argv[1]) or None:
        whole, own = time.process_time(), time.thread_time()
    og.fit(data, "a * x^b", start=[2, 1], threads=threads)
    print(1 - (time.thread_time() - own) / (time.process_time() - whole))"""


@pytest.mark.parametrize(
    ("threads", "variable", "alone"),
    [(1, "", True), (0, "1", True), (0, "1,4", True), (2, "1", False)],
)
def test_threads_and_omp_num_threads_are_honoured(threads, variable, alone):
    environment = os.environ | {"OMP_NUM_THREADS": variable, "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", SHARE_OF_OTHERS, str(threads)]
    assert (float(subprocess.check_output(command, env=environment)) < 0.003) == alone


@pytest.mark.parametrize("threads", [0, -1, 1.5, "two"])
def test_a_bad_number_of_threads_is_refused(threads):
    with pytest.raises(og.InputError, match="threads"):
        og.fit(og.Data([1, 2, 3], [1, 2, 4]), threads=threads)


@on_linux
def test_running_out_of_memory_gives_our_own_message():
    code = """if True:
        import resource, numpy as np, omnigls as og
        x = np.arange(30_000.0)
        data = og.Data(x, x, sy=1)
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + 30_000_000, -1))
        for points in (30_000, 3000):  # known to be too many, and found to be
            try:
                og.residual_covariance(data.take(range(points)), [0, 1])
            except (og.InputError, MemoryError) as fault:
                print(fault)"""
    foreseen, met = subprocess.check_output([sys.executable, "-c", code], text=True).splitlines()
    assert "needs 7.2 GB of memory, and this process may use" in foreseen
    assert "not enough free memory" in met and "shared errors" in met
