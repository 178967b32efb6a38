"""Serves calls of a user's function or script. docs/workers.md describes the protocol."""
