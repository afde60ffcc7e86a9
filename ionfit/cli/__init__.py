"""The command line: a thin front end with no science in it."""
