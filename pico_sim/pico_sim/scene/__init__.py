"""What happens round the simulated robot: people who walk or carry it, and things on the floor."""
