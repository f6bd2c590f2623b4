"""Laws and imprecise values, one at a time and as arrays."""
