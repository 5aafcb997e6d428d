"""What a recording of our own holds besides the sensors, and how a replay repeats the run by it."""
