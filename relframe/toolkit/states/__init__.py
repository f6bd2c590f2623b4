"""Generating functions, for multi-state systems."""

__all__: list[str] = []
