"""Time, text, paths, layouts and actions: what every other layer speaks."""
