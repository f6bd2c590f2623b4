"""Reliability block diagrams, as SVG."""
