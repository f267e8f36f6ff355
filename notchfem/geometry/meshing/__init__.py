"""From shapes to meshes. Nothing else uses gmsh."""
