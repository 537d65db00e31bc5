"""From a cut list or markers to a session file, and again after a re-cut."""
