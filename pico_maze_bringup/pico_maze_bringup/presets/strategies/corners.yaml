# Stop at each gap, name the junction by its corners, go leftmost (2013, group 9).
/**:
  ros__parameters:
    strategy: corners
    decision.method: corners
    mapper.enabled: false
    smoothing.method: trimmed_median
    crossing.method: corners
    arrow.method: extremes
