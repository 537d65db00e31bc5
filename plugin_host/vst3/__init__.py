"""grainwalk as a VST3 instrument: a shim in C, and the engine in a child process."""
