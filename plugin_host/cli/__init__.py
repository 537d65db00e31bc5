"""The `grainwalk` command: one module a subcommand."""
