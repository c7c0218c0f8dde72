-- For the charts of one asset.
CREATE INDEX lives_of_assets ON lives (equipment, asset, ended);
