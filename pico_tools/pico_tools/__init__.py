"""The command line: runs, replays, tuning, benchmarks and reports."""
