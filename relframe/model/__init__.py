"""Syntax tree to checked systems, and the builders that write a syntax tree from Python."""
