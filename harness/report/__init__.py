"""Present results as tables, plots, an HTML page and text for a terminal."""
