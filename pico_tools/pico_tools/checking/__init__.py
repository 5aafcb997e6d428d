"""Say whether a robot is ready, from what it sends while it stands."""
