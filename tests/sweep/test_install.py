"""Installed outside the checkout. Dependencies are borrowed from the tests' own environment."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

from tests.sweep.harness import ROOT, finish, table

SMALL = ["instances=1", "search.restarts=1", "search.iterations=100", "disturbance.count=2"]


def shell(*command, cwd=None):
    ended = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr


def repository_of_the_working_tree(path):
    unwanted = shutil.ignore_patterns("__pycache__")
    for folder in ("sweep", "solver", "scenarios", "analysis", "examples", "studies"):
        shutil.copytree(ROOT / folder, path / folder, ignore=unwanted)
    for file in ("pyproject.toml", "README.md", "LICENSE", ".gitignore"):
        shutil.copy(ROOT / file, path)
    shell("git", "init", cwd=path)
    shell("git", "add", ".", cwd=path)
    author = ["-c", "user.name=test", "-c", "user.email=test@example.org"]
    shell("git", *author, "commit", "--no-gpg-sign", "--no-verify", "-m", "Test", cwd=path)


def test_init_and_run_work_from_a_wheel_and_from_a_git_url(tmp_path):
    source, environment = tmp_path / "source", tmp_path / "environment"
    repository_of_the_working_tree(source)
    venv.create(environment)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    offline = ["--no-deps", "--no-index", "--no-build-isolation", "--no-cache-dir"]
    shell(sys.executable, "-m", "pip", "wheel", *offline, "--wheel-dir", "dist", source)
    (wheel,) = Path("dist").glob("*.whl")
    variables = {"PYTHONPATH": "", "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    sweep = environment / "bin" / "sweep"

    for name, origin in (("from-wheel", wheel), ("from-git", f"git+{source.as_uri()}")):
        shell(environment / "bin" / "python", "-m", "pip", "install", "-I", *offline, origin)
        # Numba goes by a file's time, and compiling once is slow enough.
        for file in packages.glob("solver/**/*.py"):
            os.utime(file, (1e9, 1e9))
        Path(name).mkdir()
        assert finish([sweep, "init"], cwd=name, env=variables).returncode == 0
        assert Path(name, "examples", "term", "rooms.csv").is_file()
        run = [sweep, "run", "scenarios/*.toml", "--workers=1", *(f"--set={s}" for s in SMALL)]
        ended = finish(run, cwd=name, env=variables)
        assert ended.returncode == 0, ended.stderr
        assert "scenario-5" in ended.stdout
        assert table(Path(name, "results"), "timetables")["status"].to_list() == ["ok"] * 14
        assert finish([sweep, "report"], cwd=name, env=variables).returncode == 0
        own = [sweep, "run", "studies/own-method.toml", "--out=own", "--set=search.schedule=paper"]
        if origin == wheel:
            ended = finish([*own, *run[3:]], cwd=name, env=variables)
            assert ended.returncode == 0, ended.stderr
            assert "own_method.py, parameters.roots=4" in ended.stdout
        for package in ("sweep", "solver", "scenarios", "analysis"):
            shutil.rmtree(packages / package)
        sweep.unlink()
