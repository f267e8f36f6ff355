"""Plastic limit analysis in the plane: von Mises, with no hardening."""
