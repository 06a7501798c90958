"""Code that all schemes share: the interface, labels, bit fields and tree preprocessing."""
