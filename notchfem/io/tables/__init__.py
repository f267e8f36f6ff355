"""Users' tables: fracture tests, stress paths and tensile tests."""
