"""Scenes on a timeline: the session file, its streams and its stems."""
