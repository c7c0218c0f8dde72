-- When each route's last summary was made, and from when the next must tell. The two differ once
-- a receiver has refused one.
CREATE TABLE summaries (route TEXT PRIMARY KEY, made REAL NOT NULL, since REAL NOT NULL) WITHOUT ROWID;

-- The spans in which the daemon ran.
CREATE TABLE uptime (began REAL PRIMARY KEY, ended REAL NOT NULL) WITHOUT ROWID;
