"""A report in each format. A writer yields its files as (path, content), and touches no disk."""
