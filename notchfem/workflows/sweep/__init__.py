"""Parameter studies: many cases, solved in other processes and stored as they finish."""
