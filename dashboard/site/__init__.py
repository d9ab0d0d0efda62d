"""Manages a site, which is a folder of runs. `units` lists the runs, and `uploads` makes new ones from exports."""
