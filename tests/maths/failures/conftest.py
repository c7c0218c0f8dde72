import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest


@pytest.fixture(scope="session")
def recorded():
    """Simulated lives, and the results of lifelines and R on them: see make_regressions.py."""
    found = json.loads((Path(__file__).parent / "fixtures/regressions.json").read_text())
    lives = {name: np.array(column) for name, column in found.pop("lives").items()}
    factors = {name: lives.pop(name) for name in ("starts", "trips")}
    return SimpleNamespace(**found, **lives, factors=factors, given={"starts": 500, "trips": 2})
