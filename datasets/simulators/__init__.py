"""Users' own simulators as models: a function, a Python file or a command."""
