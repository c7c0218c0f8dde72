"""`python -m benchmarks [NAME ...]`. With no name, those behind docs/performance.md."""

import os
import subprocess
import sys

SPEED = ("ingest", "disk", "evaluation", "files", "replay", "history_import", "site")

# One thread, as in the daemon. Each gets its own process, so that none inherits another's memory.
environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
for name in sys.argv[1:] or SPEED:
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}"], env=environment, check=True)
