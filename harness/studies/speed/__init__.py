"""`make speed`: each scheme's time and memory beside what a user would otherwise use."""
