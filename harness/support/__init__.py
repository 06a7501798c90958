"""Helpers for all other folders: text, progress, signals, git and facts about the machine."""
