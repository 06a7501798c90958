"""What every other folder may use: text, words, progress and facts about the machine."""
