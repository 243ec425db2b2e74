"""Every setting with its default and range. Nothing here imports numpy, so reading it is instant."""
