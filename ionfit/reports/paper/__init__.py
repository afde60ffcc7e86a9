"""What goes into a paper: figures, tables, references and methods, from a Result alone."""
