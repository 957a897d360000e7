"""One module for each command. Its name is that of the command, and its `run` is the command."""
