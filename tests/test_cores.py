import math
import os

import pytest

from cstr_lib.sweeps import parallel
from cstr_lib.sweeps.quota import cpu_quota


def version_1(folder, quota):
    return {f"{folder}/cpu.cfs_quota_us": f"{quota}\n", f"{folder}/cpu.cfs_period_us": "100000\n"}


@pytest.mark.parametrize(
    ("groups", "files", "expected"),
    [
        ("0::/", {"cpu.max": "100000 100000\n"}, 1),
        ("0::/", {"cpu.max": "max 100000\n"}, math.inf),
        ("0::/a/b", {"a/cpu.max": "75000 50000\n", "a/b/cpu.max": "400000 100000\n"}, 1.5),
        ("0::/a", {"other/cpu.max": "100000 100000\n"}, math.inf),
        ("3:cpuset:/x\n2:cpu,cpuacct:/job\n0::/", version_1("cpu/job", 250000), 2.5),
        ("2:cpu,cpuacct:/docker/1f", version_1("cpu", 50000), 0.5),  # mounted as the top
        ("1:cpu:/", version_1("cpu", -1), math.inf),
        ("nonsense", {"cpu.max": ""}, math.inf),
    ],
)
def test_the_quota_of_either_version(tmp_path, groups, files, expected):
    texts = {f"sys/fs/cgroup/{name}": text for name, text in files.items()}
    for name, text in (texts | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text, "utf-8")
    assert cpu_quota(tmp_path) == expected


def test_a_system_without_control_groups_has_no_quota(tmp_path):
    assert cpu_quota(tmp_path) == math.inf


@pytest.mark.parametrize(("quota", "expected"), [(0.5, 1), (2.5, 3), (100, 64), (math.inf, 64)])
def test_cores_keeps_within_the_quota(monkeypatch, quota, expected):
    monkeypatch.setattr(os, "sched_getaffinity", lambda process: range(64), raising=False)
    monkeypatch.setattr(parallel, "cpu_quota", lambda: quota)
    assert parallel.cores() == expected
