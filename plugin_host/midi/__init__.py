"""MIDI files, and the map from messages to actions."""
