"""Curves and maps of a case over one or two inputs."""
