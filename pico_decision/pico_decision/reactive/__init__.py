"""The strategies that choose a way from what the laser shows now, without a map."""
