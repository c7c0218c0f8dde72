"""Notifications: `decisions` and `summary_queue` queue them, `sender` sends them by `channels`."""
