# Map the maze while driving, and never stop. The defaults of every stage are this strategy's.
/**:
  ros__parameters:
    strategy: map
