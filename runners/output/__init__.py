"""What sweeps, reports and plans share when they write: wording, workbook cells and progress bars."""
