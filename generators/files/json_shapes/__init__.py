"""JSON: nested children, nodes and links, records, and objects keyed by the nodes' names."""
