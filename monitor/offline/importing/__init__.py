"""Puts old events and readings into the store."""
