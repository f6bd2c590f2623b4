"""The mean of another theory over imprecise inputs."""
