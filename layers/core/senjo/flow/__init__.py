"""The steps of the flow, one module each. A step takes an event and a world, and returns an event."""
