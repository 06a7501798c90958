"""What to run: schemes and trees, from a profile, the user's choices and plugins."""
