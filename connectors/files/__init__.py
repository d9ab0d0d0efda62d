"""Reads recordings from files. Guessing makes a `plan`, and reading follows it.

formats/     turns bytes into tables of cells.
columns/     guesses the header, the time and each column's role from a table's first rows.
recording/   reads the rows as the plan says, and sorts them. `times/` and `cells/` parse for it.
review/      checks the plan against the rows as they were read, and corrects it.

`reader` repeats these steps until the plan stands, and `explanation` puts it into words and settings. `frame` reads a
DataFrame, and `matrix` precomputed scores.
"""
