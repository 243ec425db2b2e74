"""`tdglrp bundle`: a study in one file, and how a reviewer checks it."""
