"""The back-test: plans every day of a period, with and without coordination, on a Dask cluster."""
