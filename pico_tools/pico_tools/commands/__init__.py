"""One module for each subcommand of `pico-maze`."""
