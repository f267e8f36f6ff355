"""Shape functions, curved cells, their boundary, and their stiffness and loads."""
