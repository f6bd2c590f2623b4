"""Quadrature, roots, exact numbers and decision diagrams. Nothing here knows a model."""
