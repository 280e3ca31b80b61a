"""The command line: arguments in, files out. Heavy imports wait inside the commands, so that --help is quick."""
