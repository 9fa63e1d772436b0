"""The one place that times a solve, verifies it and writes a record."""
