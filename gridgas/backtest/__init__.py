"""Every day of a period, scheduled with and without coordination on a Dask cluster."""
