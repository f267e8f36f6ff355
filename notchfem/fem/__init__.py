"""Linear elasticity by finite elements. It knows meshes, forces and supports, but no notch."""
