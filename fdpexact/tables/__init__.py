"""Reading tables of p-values as people save them, and writing them back with the decisions."""
