"""Checking what users hand us, and reading and writing their files."""
