"""Many runs of one scenario, in chunks, on local processes or a Dask cluster."""
