"""From netCDF rain to a figure: python examples/florence.py test_stageiv_xyt.nc florence.png"""

import sys

import xarray

from senjo import api

rain_file, figure_file = sys.argv[1:]
rain = xarray.open_dataset(rain_file)["Total_precipitation_surface_1_Hour_Accumulation"]

# Hurricane Florence fell on the Carolinas. 209° further east, its rain lies over western Japan.
catalogue = api.find_events(rain, shift_lon=209)

print(catalogue.events[["event", "start", "end", "peak_mm", "max_area_km2", "orientation_deg"]].to_string(index=False))
print(catalogue.masks(event=1))
catalogue.plot_event(1).savefig(figure_file)
