"""Other solvers' files: results in, decks and VTU out."""
