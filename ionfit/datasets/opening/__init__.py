"""From bytes to the tables in them, each with its headers and notes."""
