"""The induced-universal graph that a scheme defines (Kannan, Naor and Rudich, 1992)."""
