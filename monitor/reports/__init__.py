"""Plots, summaries and self-contained HTML reports."""
