"""The project's own TOML files: cases, studies and saved materials."""
