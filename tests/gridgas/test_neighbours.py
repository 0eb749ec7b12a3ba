"""gridgas in a user's own process and folder."""

import subprocess
import sys
from pathlib import Path

import pytest

from gridgas.launcher import LocalServices
from tests.support.processes import environment
from tests.support.rig import SMALL_CASE, WAIT_S

TRAP = "import pathlib; pathlib.Path('executed').touch()\n"
SOLVE = f"import gridgas; assert gridgas.solve({str(SMALL_CASE)!r}, mode=%r).status == 'agreed'\n"


def python(folder, *words):
    command = [sys.executable, *map(str, words)]
    return subprocess.run(
        command, cwd=folder, capture_output=True, text=True, timeout=WAIT_S, env=environment()
    )


def assert_runs(folder, *words):
    finished = python(folder, *words)
    assert finished.returncode == 0, finished.stderr
    assert not (folder / "executed").exists()


@pytest.mark.parametrize("mode", ["services", "in_process"])
@pytest.mark.parametrize("as_script", [True, False])
@pytest.mark.slow
def test_a_coordinator_py_of_the_users_is_never_executed(tmp_path, mode, as_script):
    for name in ("coordinator.py", "uvicorn.py"):  # the second is a library that only the services load
        (tmp_path / name).write_text(TRAP)
    (tmp_path / "study.py").write_text(SOLVE % mode)
    assert_runs(tmp_path, *(["study.py"] if as_script else ["-c", SOLVE % mode]))


@pytest.mark.parametrize("before", ["import coordinator", ""])
def test_the_user_keeps_that_module(tmp_path, before):
    (tmp_path / "coordinator.py").write_text("mine = True")
    assert_runs(tmp_path, "-c", f"{before}\n{SOLVE % 'in_process'}from coordinator import mine")


def test_the_command_works_beside_any_of_our_names(tmp_path):
    (tmp_path / "shared").mkdir()
    for name in ("coordinator.py", "grid_operator.py", "shared/__init__.py"):
        (tmp_path / name).write_text(TRAP)
    assert_runs(tmp_path, "-m", "gridgas", "solve", SMALL_CASE, "--out", "result")


@pytest.mark.parametrize(
    ("file", "named"), [("shared/__init__.py", "shared"), ("gas_operator.py", "gas_operator.py")]
)
def test_a_module_that_shadows_ours_is_named_and_not_executed(tmp_path, file, named):
    (tmp_path / "shared").mkdir()
    (tmp_path / file).write_text(TRAP)
    last_line = python(tmp_path, "-c", SOLVE % "in_process").stderr.splitlines()[-1]
    assert f"{tmp_path / named} shadows gridgas's own package" in last_line and "Rename it" in last_line
    assert not (tmp_path / "executed").exists()


def test_a_plain_folder_named_shared_is_no_obstacle(tmp_path):
    (tmp_path / "shared").mkdir()
    (tmp_path / "shared/errors.py").write_text(TRAP)
    assert_runs(tmp_path, "-c", SOLVE % "in_process")


def test_the_users_own_highs_solves_and_ours_take_turns(tmp_path):
    own = """
import highspy
highs = highspy.Highs()
highs.setOptionValue("threads", 2)
highs.addVar(0, 1)
assert highs.run() == highspy.HighsStatus.kOk
"""
    assert_runs(tmp_path, "-c", own + SOLVE % "in_process" + own + SOLVE % "central" + own)


def test_no_stand_in_for_scipy_outlives_the_import(tmp_path):
    script = """
import gc, types, gridgas.inprocess
gc.collect()
modules = [found for found in gc.get_objects() if isinstance(found, types.ModuleType)]
assert not [m for m in modules if vars(m).get("__name__", "").startswith("scipy.") and m.__spec__ is None
            and m.__name__.count(".") == 1]
import scipy.integrate, scipy.spatial
from pyomo.common.dependencies import scipy as pyomos
assert pyomos.stats.norm.cdf(0) == 0.5 and scipy.integrate.quad and scipy.spatial.KDTree
"""
    assert_runs(tmp_path, "-c", script)


def test_a_thread_that_imports_scipy_meanwhile_gets_the_real_one(tmp_path):
    """The hook lets the thread import at the very moment at which Pyomo's dependencies are looked for."""
    script = """
import concurrent.futures, importlib, sys
pool, found = concurrent.futures.ThreadPoolExecutor(1), []
pool.submit(int).result()
class Hook:
    def find_spec(name, path, target=None):
        if name == "pyomo" and not found:
            found.append(pool.submit(lambda: sys.modules.get("scipy.stats")).result())
sys.meta_path.insert(0, Hook)
import gridgas.inprocess
assert found == [None] or found[0].norm
"""
    assert_runs(tmp_path, "-c", script)


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_no_service_waits_on_its_standard_input():
    """On Windows, loading NumPy hangs while another thread does."""
    with LocalServices() as services:
        for process in services.processes:
            process.request("GET", "/healthz")
            assert Path(f"/proc/{process.pid}/fd/0").readlink() == Path("/dev/null")
