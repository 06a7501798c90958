"""The functions that `treelabel` exports. Like the commands, they only parse and call."""
