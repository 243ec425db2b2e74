"""The command line, sweeps, the result store and reports."""
