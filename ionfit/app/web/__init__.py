"""The server: its routes, their guards, and what can be downloaded."""
