"""What departs from normal: `excursions` past a control limit, a sensor's `health`, and pairs that have `formed`."""
