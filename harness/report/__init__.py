"""How it is shown: tables, plots, the page and text for a terminal."""
