-- AUTOINCREMENT rewrites a page of `sqlite_sequence` at each commit of readings. A number is still
-- never used twice: the next follows both those in `batches` and the highest that was deleted.
CREATE TABLE deleted_batches (highest INTEGER NOT NULL);
INSERT INTO deleted_batches SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = 'batches';

ALTER TABLE batches RENAME TO old_batches;
CREATE TABLE batches (
    number INTEGER PRIMARY KEY,
    arrived REAL NOT NULL,
    readings BLOB NOT NULL
);
INSERT INTO batches SELECT * FROM old_batches;
DROP TABLE old_batches;

CREATE TRIGGER batch_deleted AFTER DELETE ON batches BEGIN
    UPDATE deleted_batches SET highest = max(highest, old.number);
END;
