"""A user's own rain, in CF netCDF or xarray. Only a replay and the API read it, with the `research` extra."""
