"""Decide which cases to run, from a profile, the user's settings and plugins."""
