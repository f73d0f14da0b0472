"""SMAC's choice of challengers: its run history, encoder, model and acquisition function.

Importing SMAC takes a second, so only a search that has begun loads this package's modules.
"""
