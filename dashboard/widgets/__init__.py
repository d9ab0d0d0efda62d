"""Holds the parts that several pages use."""
