"""The solvers. They read the model, write no files and print nothing."""
