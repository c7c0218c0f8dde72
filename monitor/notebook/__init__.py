"""The Python interface: pandas in and out, through the functions that the commands call."""

from monitor.notebook.history import backtest, replay
from monitor.notebook.series import SeriesForecast, forecast

__all__ = ["SeriesForecast", "backtest", "forecast", "replay"]
