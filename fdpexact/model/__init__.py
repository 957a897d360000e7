"""The problem and its results: the table of methods, p-values, procedures and decisions."""
