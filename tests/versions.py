"""A short test on the lowest allowed version of each library, and on the newest Python.

From the project's root: python -m tests.versions
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
FOLDER = ROOT / ".versions"
TOOLS = ("aiosmtpd", "httpx", "hypothesis", "odfpy", "psutil", "pytest", "trustme", "xlwt")
# Between them they put every library to work.
TESTS = (
    "monitor/maths",
    "tests/analysis/test_life.py",
    "tests/analysis/test_series.py",
    "tests/cli/commands/test_replay.py",
    "tests/cli/test_app.py",
    "tests/config",
    "tests/daemon/test_process.py",
    "tests/files/formats",
    "tests/ingest/mqtt/test_broker.py",
    "tests/ingest/mqtt/test_security.py",
    "tests/ingest/payloads",
    "tests/notebook",
    "tests/outputs/influx/test_client.py",
    "tests/outputs/notify/test_apprise.py",
    "tests/outputs/test_cluster.py",
    "tests/test_units.py",
    "tests/web/test_api.py",
    "tests/web/test_auth.py",
    "tests/web/test_probes.py",
)


def requirements():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    extras = project["optional-dependencies"]
    return [*project["dependencies"], *extras["cluster"], *extras["parquet"]]


def newest_python():
    """The latest python3.N on the PATH."""
    names = (file.name for folder in os.get_exec_path() for file in Path(folder).glob("python3.*"))
    minors = [int(found[1]) for name in names if (found := re.fullmatch(r"python3\.(\d+)", name))]
    if max(minors, default=0) <= sys.version_info.minor:
        sys.exit("No later Python is on the PATH: install one, or name it with --newest-python")
    return shutil.which(f"python3.{max(minors)}")


def passes(name, python, libraries):
    """Whether the tests pass in a new environment. It is left in .versions/, for a closer look."""
    print(f"{name}: installing for {python}", flush=True)
    inside = FOLDER / name / "bin" / "python"
    install = ("install", "--quiet", "--disable-pip-version-check", "--prefer-binary")
    steps = (
        (python, "-m", "venv", "--clear", FOLDER / name),
        (inside, "-m", "pip", *install, ROOT, *libraries, *TOOLS),
        (inside, "-m", "pytest", "--quiet", *TESTS),
    )
    settings = {"PYTHONPATH": str(ROOT), "OPENBLAS_NUM_THREADS": "1", "MONITOR_DATA": ""}
    runs = (subprocess.run(step, cwd=ROOT, env=os.environ | settings) for step in steps)
    return all(run.returncode == 0 for run in runs)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--only", choices=("lowest", "newest"))
    parser.add_argument("--newest-python", help="by default the latest python3.N on the PATH")
    options = parser.parse_args()
    trials = {}
    if options.only != "newest":
        trials["lowest"] = sys.executable, [each.replace(">=", "==") for each in requirements()]
    if options.only != "lowest":
        trials["newest"] = options.newest_python or newest_python(), requirements()
    if failed := [name for name, trial in trials.items() if not passes(name, *trial)]:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
