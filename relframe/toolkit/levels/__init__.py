"""Level-wise evaluation."""

__all__: list[str] = []
