"""Builds self-contained HTML reports."""
