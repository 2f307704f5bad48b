"""The transmission that a new test would avert."""
