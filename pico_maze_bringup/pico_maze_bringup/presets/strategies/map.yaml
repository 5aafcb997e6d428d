# Map the maze while driving, and never stop. Its junctions are named only for people to see.
/**:
  ros__parameters:
    strategy: map
    crossing.reading_period_s: 0.15
