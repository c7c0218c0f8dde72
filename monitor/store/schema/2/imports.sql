-- The import of readings that is under way, if any. While it has no `answer`, no batch is dropped.
-- Once it is ready, it has the last `batch` that it took, and a `digest` of what it rests on.
CREATE TABLE imports (
    token TEXT NOT NULL DEFAULT (lower(hex(randomblob(8)))),
    batch INTEGER,
    digest TEXT,
    answer TEXT
);
