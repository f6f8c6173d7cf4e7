"""The command line: one module a command, each with `HELP`, `EXAMPLES`, `configure(parser)` and `run(args)`."""
