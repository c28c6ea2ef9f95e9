"""Changes the configuration file: guarded, checked, written whole, applied, and undone."""
