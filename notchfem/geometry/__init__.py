"""Shapes and their meshes. Importing this does not load gmsh."""
