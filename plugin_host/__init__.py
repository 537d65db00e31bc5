"""grainwalk."""
