-- For the charts of one asset.
CREATE INDEX lives_of_assets ON lives (equipment, asset, ended);

-- One row: the last batch whose readings have gone to the outbox.
CREATE TABLE exported_batch (number INTEGER NOT NULL);
INSERT INTO exported_batch VALUES (0);
