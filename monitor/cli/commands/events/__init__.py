"""List the events on record, and withdraw or correct one. The daemon may be stopped."""
