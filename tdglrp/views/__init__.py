"""Problems, plans and results as DataFrames and as plots."""
