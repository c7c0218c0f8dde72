-- Who may log in. `kind` is 'password' or 'token', and `role` is 'view' or 'act'. `hash` is Argon2's
-- own text for a password, and SHA-256 in hex for a token. A removed account keeps its row with no
-- hash, since the journal still has its name.
CREATE TABLE accounts (
    name TEXT PRIMARY KEY COLLATE NOCASE,
    kind TEXT NOT NULL,
    role TEXT NOT NULL,
    hash TEXT,
    changed REAL NOT NULL
);
