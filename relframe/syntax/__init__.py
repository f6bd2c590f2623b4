"""Text to syntax tree and back, with the places of faults."""
