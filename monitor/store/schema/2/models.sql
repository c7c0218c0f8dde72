-- The daemon's last attempt to learn each equipment type's fleet model, and the model in use.
-- `inputs` and `hours` say what that attempt had to go by; `refusal`, what it did not adopt and why.
-- `model` is a model file, and `contours` has each contour's basis when that was learned.
-- `of_onset` and `of_wear` describe its two parts in words.
CREATE TABLE models (
    equipment TEXT PRIMARY KEY,
    tried REAL NOT NULL,
    inputs TEXT NOT NULL,
    hours REAL NOT NULL,
    refusal TEXT NOT NULL,
    adopted REAL,
    of_onset TEXT,
    of_wear TEXT,
    contours TEXT,
    model BLOB
);
