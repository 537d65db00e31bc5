"""Cut lists and marker lists, with one reader a format."""
