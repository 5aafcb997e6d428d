"""Suites for `calibrate`, `twin` and `tune`, on robots whose truth is known."""
