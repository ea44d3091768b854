"""Choosing tau and r from the observed cells alone."""
