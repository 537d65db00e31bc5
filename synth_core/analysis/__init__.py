"""Measurements of a recording: descriptors, events, beat and tones."""
