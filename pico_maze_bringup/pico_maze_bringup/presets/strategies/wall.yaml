# Keep a hand on the wall; decision.reactive.hand says which.
/**:
  ros__parameters:
    strategy: wall
    decision.method: wall
    mapper.enabled: false
