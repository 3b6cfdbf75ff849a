import os
import shutil
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from polars.testing import assert_frame_equal

import wakeline
from support.cli import wakeline_cli
from wakeline.support import workers


@pytest.fixture(scope="module")
def cluster():
    distributed = pytest.importorskip("distributed", reason='pip install ".[dask]"')
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as made:
        yield made


def files_in(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_worker_that_dies_or_fails_costs_only_its_own_task():
    def work(task):
        if task == "die":
            os._exit(1)
        return 6 // task

    found = dict(workers.run_each(work, [1, "die", 0, 3], jobs=2))
    assert (found[0], found[3]) == (6, 2)
    assert "worker died" in str(found[1])
    assert "ZeroDivisionError" in str(found[2])


def test_a_cluster_gives_the_same_study(study, compared, cluster):
    found = wakeline.compare(study, scheduler=cluster.scheduler_address)
    assert_frame_equal(found.measures, compared.measures, check_exact=True)
    assert cluster.scheduler.n_tasks >= 6


def test_a_batch_is_the_same_on_any_workers_and_is_not_done_twice(study, cluster, tmp_path, capsys):
    inputs = [shutil.copy(study.parent / f"s{n}.edf", tmp_path) for n in (1, 2)]
    inputs.insert(1, tmp_path / "absent.edf")
    ways = [("--jobs", 1), ("--jobs", 3), ("--scheduler", cluster.scheduler_address)]
    for n, way in enumerate(ways):
        assert wakeline_cli("analyze", *inputs, "-o", tmp_path / f"out{n}", *way) == 2
        assert "absent.edf: there is no such file" in capsys.readouterr().err
        assert files_in(tmp_path / f"out{n}") == files_in(tmp_path / "out0")
    assert len(files_in(tmp_path / "out0")) == 2 * 11

    def reused(**options):
        outcomes = wakeline.analyze_each(inputs[::2], tmp_path / "out0", jobs=1, **options)
        return [outcome.reused for outcome in outcomes]

    assert reused() == [True, True]
    (tmp_path / "out0" / "s1" / "hvp.csv").unlink()
    assert reused() == [False, True]
    shutil.copy(study.parent / "s3.edf", inputs[2])
    assert reused() == [True, False]
    assert reused(skip=["report"]) == [False, False]


def test_a_scheduler_that_is_not_there_is_named(study, monkeypatch):
    pytest.importorskip("distributed", reason='pip install ".[dask]"')
    monkeypatch.setattr(workers, "_CONNECT_S", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        with pytest.raises(wakeline.InputError, match="No Dask scheduler answers"):
            wakeline.compare(study, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def test_a_scheduler_with_no_workers_says_so_and_goes_on_when_one_comes(monkeypatch, caplog):
    distributed = pytest.importorskip("distributed", reason='pip install ".[dask]"')
    monkeypatch.setattr(workers, "_LOOK_S", 0.1)
    options = {"processes": False, "protocol": "tcp", "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(n_workers=0, dashboard_address="127.0.0.1:0", **options) as empty,
        ThreadPoolExecutor() as pool,
    ):
        outcomes = pool.submit(list, workers.run_each(abs, [-1], scheduler=empty.scheduler_address))
        deadline = time.monotonic() + 60
        while "has no workers" not in caplog.text and time.monotonic() < deadline:
            time.sleep(0.05)
        empty.scale(1)
        assert outcomes.result(60) == [(0, 1)]
    assert caplog.text.count("has no workers") == 1
