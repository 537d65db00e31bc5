"""One reader a format. Each `read(source)` gives None for a file that is not its own."""
