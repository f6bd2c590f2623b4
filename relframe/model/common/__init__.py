"""Common-cause groups: their checks, and their rewriting into independent components."""
