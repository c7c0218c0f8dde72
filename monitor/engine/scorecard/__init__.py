"""The scorecard: how the forecasts and alarms that the daemon issued have turned out."""
