"""Turn a choice into velocities that never touch a wall."""
