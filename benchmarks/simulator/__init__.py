"""Tries search policies on a model of stored runs, on a virtual clock."""
