import _thread
import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor, wait

import pandas as pd
import pytest
from scipy import stats

import cstr_lib
from cstr_lib import PID, Choice, LogUniform, Reactor, Scenario, Uniform, VanDerVusse, run, sweep

MIXED = {
    "alpha": [0.1, 0.4],
    "duration": 60,
    "U": Uniform(60, 70),
    "p0": LogUniform(1e3, 1e9),
    "realisation": Choice(["observer", "incremental"]),
    "noise": stats.uniform(0, 0.01),
    "draws": 6,
}


@pytest.fixture(scope="module")
def table():
    return sweep("pole-placement", workers=1, **MIXED)


def test_each_row_is_the_single_run(table):
    assert len(table) == 12
    assert "result" not in table
    for row in table.to_dict("records"):
        single = run("pole-placement", **{name: row[name] for name in MIXED if name != "draws"})
        assert {name: row[name] for name in single.metrics} == single.metrics


def test_threads_and_processes_change_nothing(table):
    pd.testing.assert_frame_equal(sweep("pole-placement", workers=5, **MIXED), table)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        pd.testing.assert_frame_equal(sweep("pole-placement", executor=pool, **MIXED), table)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
def test_a_dask_cluster_changes_nothing(table):
    from distributed import Client, LocalCluster

    on_loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, **on_loopback)
    with cluster, Client(cluster) as client:
        found = sweep("pole-placement", executor=client.get_executor(), **MIXED)
    pd.testing.assert_frame_equal(found, table)


def test_draws_are_seeded_and_stable(table):
    more = sweep("gpc", duration=3, lambda_u=Uniform(1, 2), U=MIXED["U"], draws=9)
    assert list(more["U"][:6]) == list(table["U"][:6]) == list(table["U"][6:])
    assert more["U"].between(60, 70).all()
    other = sweep("gpc", duration=3, U=MIXED["U"], draws=9, draw_seed=1)
    assert not set(other["U"]) & set(more["U"])


def test_failures_are_rows():
    found = sweep("pole-placement", alpha=[-1, 20, 0.1], u_limit=1e9)
    assert [status.split()[0] for status in found["status"]] == ["refused:", "diverged", "ok"]
    assert found["S_y"].idxmin() == 2


def test_a_setting_that_is_a_list():
    one = sweep("gpc", duration=3, reference=[1, 2], keep=True)
    assert set(one["result"].item().w) == {1, 2}
    assert len(sweep("gpc", duration=3, reference=[[1, 2], [3]])) == 2


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"phi": [1]}, "did you mean 'phi_w'"),
        ({"phi_w": []}, "no values"),
        ({"phi_w": [1], "sample_time": -1}, "greater than 0"),
        ({"phi_w": Uniform(1, 2)}, "give draws"),
        ({"seed": range(10**4), "phi_w": range(1, 10**4)}, "10 million"),
        ({"workers": 0}, "at least 1"),
    ],
)
def test_bad_sweeps(settings, message):
    with pytest.raises(ValueError, match=message):
        sweep("lq", **settings)


@pytest.mark.parametrize("own_executor", [False, True])
def test_ctrl_c_keeps_the_finished_rows(own_executor):
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    started, released = [], threading.Event()

    def build(gain):
        started.append(gain)
        if gain == 150:
            _thread.interrupt_main()
            released.wait(60)
        return VanDerVusse(), PID(-gain / 100), Scenario(0.3, 3, 1.0)

    with ThreadPoolExecutor(1) as pool:
        where = {"executor": pool} if own_executor else {"workers": 1}
        with pytest.raises(KeyboardInterrupt) as caught:
            sweep(build, gain=range(6400), **where)
        released.set()
    finished = caught.value.finished
    assert finished is cstr_lib.SweepInterrupted.finished
    assert list(finished["gain"]) == list(range(100 if own_executor else 150))
    assert set(finished["status"]) == {"ok"}
    assert len(started) <= 200


def test_what_an_executor_loses_is_a_row():
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        found = sweep(lambda gain: None, gain=[1, 2], executor=pool)  # cannot be pickled
    assert found["status"].str.startswith("lost: ").all()


def test_long_work_shows_a_progress_bar(capsys):
    def slow(gain):
        threading.Event().wait(0.8)
        return VanDerVusse(), PID(gain), Scenario(0.3, 3)

    sweep(slow, gain=[1, 2], workers=1, progress=True)
    assert "/2 [" in capsys.readouterr().err


def test_an_executor_hands_slow_rows_back_early():
    def slow(gain):
        threading.Event().wait(1.1 if gain == 0 else 0)
        return VanDerVusse(), PID(gain), Scenario(0.3, 3)

    class Counting(ThreadPoolExecutor):
        chunks = 0

        def submit(self, *arguments):
            self.chunks += 1
            return super().submit(*arguments)

    with Counting(1) as pool:
        found = sweep(slow, gain=range(128), executor=pool)
    assert (list(found["gain"]), pool.chunks) == (list(range(128)), 65)


def test_a_controller_among_the_settings_is_not_shared():
    class Ramp:
        u = 0.0

        def step(self, t, w, y):
            self.u += 1
            return self.u

    def build(controller, turn):
        return VanDerVusse(), controller, Scenario(0.3, 3)

    found = sweep(build, controller=Ramp(), turn=range(3), keep=True)
    assert [result.u[0] for result in found["result"]] == [1, 1, 1]
    with pytest.raises(ValueError, match="does not fit these settings"):
        sweep(build, controller=Ramp(), Turn=range(3))


def _dies_at_three(n):
    if n == 3:
        os._exit(1)
    return Reactor(lambda t, x, u: u, {"x": "-"}, [0], "x"), PID(1), Scenario(1, 2)


def test_a_worker_that_dies_loses_no_finished_row():
    class Waiting(ProcessPoolExecutor):  # so that the pool breaks while work is still handed out
        def submit(self, *arguments):
            wait([future := super().submit(*arguments)])
            return future

    with Waiting(1, multiprocessing.get_context("spawn")) as pool:
        found = sweep(_dies_at_three, n=range(6), executor=pool)
    assert [status[:4] for status in found["status"]] == ["ok"] * 3 + ["lost"] * 3


def test_equal_tasks_reach_an_executor_with_unequal_arguments():
    """Dask would run only one of them."""

    class Recording(ThreadPoolExecutor):
        calls = ()

        def submit(self, *arguments):
            self.calls += (pickle.dumps(arguments),)
            return super().submit(*arguments)

    with Recording(1) as pool:
        sweep("gpc", duration=[3, 3, 3], executor=pool)
    assert len(set(pool.calls)) == 3


def test_a_browser_gets_the_same_table_without_a_thread(table, monkeypatch):
    monkeypatch.setattr("cstr_lib.sweeps.parallel.sys.platform", "emscripten")
    monkeypatch.setattr("cstr_lib.sweeps.parallel.ThreadPoolExecutor", None)
    pd.testing.assert_frame_equal(sweep("pole-placement", workers=2, **MIXED), table)
