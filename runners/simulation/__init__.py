"""`tdglrp simulate`: the files and the words."""
