"""What theories build on: searches, quadrature, level-wise evaluation and diagrams."""
