"""The command line: Hydra entry points and the progress display."""
