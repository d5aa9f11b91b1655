"""The subcommands of `rtn`. Each has `add_parser(commands)`."""
