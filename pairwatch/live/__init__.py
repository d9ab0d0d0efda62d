"""A run on Kafka.

The `service` reads its `settings`, starts by `resuming` (with a `migration` if the format is older) or by
`pretraining` on an export, and runs the loop. It writes a `log`, and its `watchdog` reports what ends it.
"""
