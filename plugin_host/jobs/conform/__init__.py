"""Move a session to a new cut, so that its sound stays with the picture.

Times in this package count from 00:00:00:00.
"""
