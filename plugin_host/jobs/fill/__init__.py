"""`grainwalk fill`: the ranges asked for, the patched copy of the file, and the report."""
