"""A condition monitor whose failure-time bound holds.

The names in `__all__` are its Python interface; `docs/python.md` describes them.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.notebook import SeriesForecast, backtest, forecast, replay

__all__ = ["InputError", "SeriesForecast", "backtest", "forecast", "replay"]

if not TYPE_CHECKING:  # a checker would take this to mean that any name exists

    def __getattr__(name: str) -> Any:
        """NumPy and pandas are loaded at first use, so that `monitor --help` answers at once."""
        if name not in __all__:
            raise AttributeError(f"module 'monitor' has no attribute {name!r}")
        return getattr(import_module("monitor.notebook"), name)


def __dir__() -> list[str]:
    return __all__
