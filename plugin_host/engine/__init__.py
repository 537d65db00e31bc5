"""Plays a plan. Nothing else builds a voice or a chain."""
