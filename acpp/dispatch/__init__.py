"""Workers and clusters: the only code that knows Dask."""
