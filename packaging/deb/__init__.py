"""Builds the Debian package. `make deb` runs it, under Debian's own Python."""
