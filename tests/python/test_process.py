"""Threads, processes, signals and progress."""

import ctypes
import logging
import multiprocessing
import signal
import subprocess
import sys
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest

import ildlm


def levels(seed, maxiter=None):
    a = ildlm.anderson(9, seed=seed, phase_disorder=seed % 2)
    return ildlm.eigsh(a, sigma=0, maxiter=maxiter, return_eigenvectors=False)


def test_threads_get_the_results_of_one():
    a = ildlm.anderson(9)
    shared, sides = ildlm.factor(a), np.random.default_rng(1).normal(size=(8, 729))
    with ThreadPoolExecutor(4) as pool:
        found, solutions = pool.map(levels, range(8)), pool.map(shared.solve, sides)
        assert np.array_equal(list(found), [levels(seed) for seed in range(8)])
        np.testing.assert_allclose([a @ x for x in solutions], sides, atol=1e-8)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
@pytest.mark.parametrize("start", ["fork", "spawn"])
def test_workers_return_results_and_failures(start):
    expected = levels(1)
    with ProcessPoolExecutor(1, multiprocessing.get_context(start)) as pool:
        assert np.array_equal(pool.submit(levels, 1).result(timeout=100), expected)
        assert isinstance(pool.submit(levels, 1, 1).exception(timeout=100), ildlm.NoConvergence)


@pytest.mark.parametrize(
    "call",
    [lambda a: ildlm.eigsh(a, sigma=0), lambda a: ildlm.solve(a, np.ones(a.shape[0]))],
    ids=["eigsh", "solve"],
)
def test_ctrl_c_ends_a_long_call_while_other_threads_run(call):
    """Each signal waits until the last was handled and the call has worked on. So a call that heard signals
    only on returning would never get the third."""
    a = ildlm.anderson(90)
    clock = time.pthread_getcpuclockid(threading.get_ident())
    sent, handled, is_over = [], [], threading.Event()

    def interrupt():  # this runs only if the call has released the global lock
        due = time.clock_gettime(clock) + 0.3
        while not is_over.wait(0.01) and len(sent) < 3:
            if len(handled) < len(sent):
                due = time.clock_gettime(clock) + 0.3
            elif time.clock_gettime(clock) > due:
                sent.append(signal.SIGINT)
                signal.raise_signal(signal.SIGINT)

    def yield_to_the_third(number, _frame):
        handled.append(number)
        if len(handled) == 3:
            raise KeyboardInterrupt

    before = signal.signal(signal.SIGINT, yield_to_the_third)
    sender = threading.Thread(target=interrupt)
    sender.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            call(a)
    finally:
        is_over.set()
        sender.join()
        signal.signal(signal.SIGINT, before)
    assert len(levels(2)) == 6


def test_progress_and_decisions(caplog):
    a, seen = ildlm.anderson(9), []
    with caplog.at_level(logging.DEBUG, "ildlm"):
        w, _ = ildlm.eigsh(a, 4, sigma=0, progress=seen.append)
    assert [state.step for state in seen] == list(range(1, len(seen) + 1))
    assert {state.wanted for state in seen} == {4}
    assert seen[0].converged < seen[-1].converged
    assert np.sort(seen[-1].eigenvalues[:4]) == pytest.approx(w)
    assert "method starts" in caplog.text
    with pytest.raises(ZeroDivisionError):
        ildlm.eigsh(a, sigma=0, progress=lambda state: 1 / 0)


def test_the_blas_has_one_thread_only_during_a_call():
    from ildlm import _core

    linked = ctypes.CDLL(_core.__file__)
    if not hasattr(linked, "openblas_get_num_threads"):
        pytest.skip("the BLAS is not OpenBLAS")
    before, during = linked.openblas_get_num_threads(), set()
    linked.openblas_set_num_threads(2)
    try:
        ildlm.eigsh(
            ildlm.anderson(8), sigma=0, progress=lambda _: during.add(linked.openblas_get_num_threads())
        )
        assert (during, linked.openblas_get_num_threads()) == ({1}, 2)
    finally:
        linked.openblas_set_num_threads(before)


def test_lack_of_memory_is_a_memory_error():
    program = """
import resource, ildlm
a = ildlm.anderson(60)
ildlm.eigsh(ildlm.anderson(8), sigma=0)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 20 * 2**20, resource.getrlimit(resource.RLIMIT_AS)[1]))
try:
    ildlm.eigsh(a, sigma=0)
except MemoryError:
    print("refused")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, timeout=100)
    assert done.stdout == "refused\n", done.stderr


def test_every_public_name_exists():
    assert all(callable(getattr(ildlm, name)) for name in ildlm.__all__)
    assert ildlm.__version__.count(".") == 2
    assert not hasattr(ildlm, "eigs")
