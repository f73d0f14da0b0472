"""Schedules and per-instance selection, learnt from one table of performance."""
