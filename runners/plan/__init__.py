"""`tdglrp plan`: one run's plan as a map, a workbook, GeoJSON and a file that `solver=given` reads back."""
