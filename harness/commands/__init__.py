"""The subcommands. `NAME_arguments(parser)` adds the flags of one, and `NAME(args)` runs it."""
