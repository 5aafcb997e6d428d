"""Search for better settings: against labelled bags, or against simulated mazes."""
