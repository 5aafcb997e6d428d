"""Released paths and names, and where each is now. `pico_common._old_paths` serves them."""

MOVED = {
    ".estimation.diagnosis": ".monitoring.diagnosis",
    ".obstacles": ".surroundings.obstacles",
    ".reactive.profiles": ".reactive.speed_profiles",
}
