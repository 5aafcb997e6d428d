"""The suites of `bench`, and what they share."""
