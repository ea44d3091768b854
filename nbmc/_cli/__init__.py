"""The ``nbmc`` command."""
