"""The Python interface: pandas in and out, through the functions that the commands call."""

from monitor.notebook.history import backtest, replay
from monitor.notebook.series import Forecast, forecast

__all__ = ["Forecast", "backtest", "forecast", "replay"]
