"""From the lives of a system's components to its own, by the clock rule."""
