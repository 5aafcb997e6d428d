"""What the guard knows of the floor round the robot: sectors, remembered hits, seen floor."""
