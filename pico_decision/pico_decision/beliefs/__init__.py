"""The layers of the world model: what the robot believes besides the walls, and the outside."""
