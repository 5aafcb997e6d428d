"""A recording, turned into a simulation of its maze and its robot."""
