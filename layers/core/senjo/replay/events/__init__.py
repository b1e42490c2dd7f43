"""The catalogue of events: bands in analysed rain, chained through time."""
