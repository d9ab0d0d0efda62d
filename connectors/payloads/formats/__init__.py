"""Documents to readings: one file for each kind of gateway, and `mapped` for any other by the user's paths."""
