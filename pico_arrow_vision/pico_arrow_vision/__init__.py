"""Read arrows from camera frames."""
