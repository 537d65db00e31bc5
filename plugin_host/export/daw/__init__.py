"""A session as a DAW project: one timeline, and one writer for each format."""
