"""Writes launchers."""
