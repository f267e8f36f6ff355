"""From a mesh with forces and supports to its displacements."""
