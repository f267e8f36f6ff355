"""The figures. Importing any of them loads Matplotlib."""
