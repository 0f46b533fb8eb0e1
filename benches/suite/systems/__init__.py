"""How each system is run, and how its answers are read."""
