"""Remember the maze and choose the way."""
