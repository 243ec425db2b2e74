"""`tdglrp plan`: one run's plan as a map, a workbook, drivers' sheets, GeoJSON and a CSV file."""
