-- A sample of the forecasts that the daemon issued for an asset, as `store/issued_forecasts.py`
-- packs them. Only an asset's last row is added to. `since` is the time of its very first forecast.
CREATE TABLE issued_forecasts (
    number INTEGER PRIMARY KEY,
    equipment TEXT NOT NULL,
    asset TEXT NOT NULL,
    since REAL NOT NULL,
    newest REAL NOT NULL,
    forecasts BLOB NOT NULL
);
CREATE INDEX issued_forecasts_by_asset ON issued_forecasts (asset, equipment);

-- Each time that the daemon raised an alarm. `issued` is later than `raised` if an import found it.
-- `closed`: it was cleared by an event or the like, and not by its readings. `useful` is its mark.
CREATE TABLE issued_alarms (
    number INTEGER PRIMARY KEY,
    equipment TEXT NOT NULL,
    asset TEXT NOT NULL,
    contour TEXT NOT NULL,
    kind TEXT NOT NULL,
    severity TEXT NOT NULL,
    raised REAL NOT NULL,
    issued REAL NOT NULL,
    cleared REAL,
    closed INTEGER NOT NULL DEFAULT 0,
    useful INTEGER
);
CREATE INDEX issued_alarms_by_key ON issued_alarms (asset, kind, contour, equipment, raised);

INSERT INTO issued_alarms (equipment, asset, contour, kind, severity, raised, issued, cleared, closed)
SELECT equipment, asset, contour, kind, severity, raised, raised,
    CASE WHEN NOT present THEN raised END, NOT present
FROM alarms WHERE raised IS NOT NULL AND equipment != '';
