"""Other tools' files, as models."""
