"""Where something is written."""

Span = int
