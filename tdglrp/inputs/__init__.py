"""Reading instances and plans from files, and writing them back."""
