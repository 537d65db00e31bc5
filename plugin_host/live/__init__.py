"""Playing to a sound card, steered by MIDI as it arrives."""
