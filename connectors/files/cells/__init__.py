"""Cells to readings: `numbers` in any notation, and their `quality`."""
