"""The local page: a small server, and the files under static/ that it serves."""
