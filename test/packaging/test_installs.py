"""What reaches a user who installs the package. The slow ones: scripts/test -m installs"""

import configparser
import os
import subprocess
import sys
import tarfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ("ecbf_reduction", "ecbf_fleet", "ecbf_sim", "ecbf_agent_node", "ecbf_cli")
PROBE = """
import importlib, pathlib, sys
import ecbf_reduction
root = pathlib.Path(ecbf_reduction.__file__).parents[1]
assert root.is_relative_to(sys.argv[1]), root
for path in root.glob("ecbf_reduction/**/*_kernel.py"):
    name = ".".join(path.relative_to(root).with_suffix("").parts)
    print(pathlib.Path(importlib.import_module(name).__file__).suffix)
"""


def run(*words, cwd, **variables):
    """With the checkout off Python's path."""
    paths = [p for p in os.environ.get("PYTHONPATH", "").split(":") if p and Path(p) != ROOT]
    env = {**os.environ, "PYTHONPATH": ":".join([*variables.pop("path", []), *paths]), **variables}
    result = subprocess.run(words, cwd=cwd, env=env, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout[-3000:] + result.stderr[-3000:]
    return result.stdout


def needed_files():
    paths = [path for package in PACKAGES for path in (ROOT / package).rglob("*") if path.is_file()]
    built = (".pyc", ".so", ".c")
    return {str(path.relative_to(ROOT)) for path in paths if path.suffix not in built}


@pytest.fixture(scope="module")
def source_archive(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sdist")
    setup = (sys.executable, "setup.py", "egg_info", "--egg-base", folder)
    run(*setup, "sdist", "--dist-dir", folder, cwd=ROOT)
    return next(folder.glob("*.tar.gz"))


def assert_works(prefix, shell_prefix, folder, **variables):
    def shell(command, *arguments):
        script = f'{shell_prefix} {command} "$@"'
        return run("bash", "-ec", script, "bash", *arguments, cwd=folder, **variables)

    kernels = len(list(ROOT.glob("ecbf_reduction/**/*_kernel.py")))
    assert shell("python3 -c", PROBE, prefix).split() == [".so"] * kernels
    assert "SAFE" in shell("ecbf simulate paper --set duration=2 --out simulated")
    assert "<canvas" in (folder / "simulated" / "report.html").read_text()
    return shell


def test_ros_and_pip_agree_on_the_version():
    config = configparser.ConfigParser()
    config.read(ROOT / "setup.cfg")
    manifest = ElementTree.parse(ROOT / "package.xml")
    assert manifest.findtext("version") == config["metadata"]["version"]


def test_the_source_archive_holds_all_that_either_build_needs(source_archive):
    with tarfile.open(source_archive) as archive:
        held = {name.partition("/")[2] for name in archive.getnames()}
    others = [*ROOT.glob("config/scenarios/*"), *ROOT.glob("msg/*"), *ROOT.glob("cmake/*")]
    others += [*ROOT.glob("action/*"), *ROOT.glob("ecbf_*/**/*.xml")]
    assert needed_files() | {str(path.relative_to(ROOT)) for path in others} <= held


def test_every_kernel_under_test_is_compiled():
    for source in ROOT.glob("ecbf_reduction/**/*_kernel.py"):
        assert list(source.parent.glob(f"{source.stem}.*.so")), f"{source}: run scripts/setup"


def test_the_cython_of_ubuntu_24_04_takes_every_kernel(source_archive, tmp_path):
    cython, path = (sys.executable, "-m", "cython"), [f"{sys.prefix}/oldest-cython"]
    run("tar", "xf", source_archive, "--strip-components=1", cwd=tmp_path)
    assert "version 3.0." in run(*cython, "--version", cwd=tmp_path, path=path)
    kernels = list(tmp_path.glob("ecbf_reduction/**/*_kernel.py"))
    run(*cython, "-3", *kernels, cwd=tmp_path, path=path)
    assert all(kernel.with_suffix(".c").exists() for kernel in kernels)


def test_ros2_launch_would_find_the_checkouts_launch_files():
    share = pytest.importorskip("ament_index_python").get_package_share_directory("ecbf_formation")
    found = {name for _, _, names in os.walk(share) for name in names}  # as ros2 launch looks
    assert {path.name for path in ROOT.glob("launch/*.launch.py")} <= found


@pytest.mark.installs
def test_a_wheel_made_from_the_source_archive_runs_on_compiled_kernels(source_archive, tmp_path):
    pip, target = (sys.executable, "-m", "pip"), tmp_path / "target"
    offline = ("--no-deps", "--no-index")
    run(*pip, "wheel", *offline, "--no-build-isolation", source_archive, cwd=tmp_path, CFLAGS="-O0")
    run(*pip, "install", *offline, "--target", target, *tmp_path.glob("*.whl"), cwd=tmp_path)
    assert [name for name in needed_files() if not (target / name).exists()] == []
    assert_works(target, f"PATH='{target}/bin':$PATH;", tmp_path, path=[str(target)])


@pytest.mark.installs
def test_a_plain_colcon_build_runs_on_compiled_kernels(source_archive, tmp_path):
    (tmp_path / "src").mkdir()
    run("tar", "xf", source_archive, cwd=tmp_path / "src")
    python = f"-DPython3_EXECUTABLE={sys.executable}"
    run("colcon", "build", "--cmake-args", python, "-DKERNEL_FLAGS=-O0", cwd=tmp_path)
    shell = assert_works(tmp_path / "install", "source install/setup.bash;", tmp_path)
    assert "SAFE" in shell("ecbf launch drones --set duration=1 --set formation.changes=")


def test_ament_chooses_the_python(tmp_path):
    """Whoever looks first decides, and plain CMake would take the newest one that is installed."""
    command = ["cmake", "-S", ROOT, "-B", tmp_path, "--trace"]
    with subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True
    ) as cmake:
        first = next(line for line in cmake.stderr if "find_package(Python3" in line)
        cmake.kill()
    assert "ament_cmake_core" in first
