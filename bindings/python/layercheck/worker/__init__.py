"""Serves calls of a user's function or script. bindings/README.md describes the protocol."""
