"""Reading recordings, writing Broadcast WAV, and keeping what is on disk safe."""
