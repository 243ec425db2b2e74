"""From what a user types, on the command line or in a file, to grids of settings."""
