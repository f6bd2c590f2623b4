"""The contract of a theory, the plugin hooks, and the registry that loads plugins."""
