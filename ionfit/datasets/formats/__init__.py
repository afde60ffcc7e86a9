"""From the bytes of a file to lines of cells, whatever program wrote it."""
