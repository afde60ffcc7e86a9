"""The workbench in a browser: a thin front end with no science in it."""
