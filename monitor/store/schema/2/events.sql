-- Each event gets a number, by which it is withdrawn or corrected. None is used twice.
CREATE TABLE numbered_events (
    time REAL NOT NULL,
    asset TEXT NOT NULL,
    kind TEXT NOT NULL,
    contour TEXT NOT NULL DEFAULT '',
    mode TEXT NOT NULL DEFAULT '',
    note TEXT NOT NULL DEFAULT '',
    who TEXT NOT NULL DEFAULT '',
    equipment TEXT,
    hours REAL,
    applied INTEGER NOT NULL DEFAULT 0,
    id INTEGER PRIMARY KEY AUTOINCREMENT,
    UNIQUE (asset, time, kind, contour)
);
INSERT INTO numbered_events SELECT *, NULL FROM events ORDER BY time, asset;
DROP TABLE events;
ALTER TABLE numbered_events RENAME TO events;
CREATE INDEX waiting_events ON events (time) WHERE NOT applied;
CREATE INDEX lives_by_asset ON lives (asset, ended);

-- Events that were withdrawn, or corrected into others. Only a person can record one again.
CREATE TABLE withdrawn_events (
    asset TEXT NOT NULL,
    time REAL NOT NULL,
    kind TEXT NOT NULL,
    contour TEXT NOT NULL,
    equipment TEXT
);
CREATE INDEX withdrawn_by_asset ON withdrawn_events (asset, time);

-- The state in which each event found its asset, with `place` for the order applied. `contours` has
-- each one's basis. `raw` is the same before its open readings were settled, with those; it is
-- dropped once the readings since `saved` have left the window.
CREATE TABLE event_states (
    event INTEGER NOT NULL,
    equipment TEXT NOT NULL,
    place INTEGER NOT NULL,
    saved REAL NOT NULL,
    inferred INTEGER NOT NULL,
    version INTEGER NOT NULL,
    contours TEXT NOT NULL,
    settled BLOB NOT NULL,
    raw BLOB,
    PRIMARY KEY (event, equipment)
);
CREATE INDEX raw_event_states ON event_states (saved) WHERE raw IS NOT NULL;
