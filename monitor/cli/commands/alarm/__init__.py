"""List the running daemon's alarms, and acknowledge, shelve, silence or mark them."""
