"""What each stage was told, and in which order, so that a replay can repeat a run."""
