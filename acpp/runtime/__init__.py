"""Supervises solvers and reads their answers. Standard library only, Python 3.9."""
