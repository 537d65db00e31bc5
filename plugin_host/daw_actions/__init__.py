"""Actions inside Ardour and REAPER: a script describes the selection, and places our reply."""
