"""The maintenance schedule: from each asset's forecast to a date, a planned stop and spares."""
