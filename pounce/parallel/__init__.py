"""Many solves at once, on worker processes, a concurrent.futures executor or a Dask cluster."""
