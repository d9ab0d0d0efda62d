"""Bytes to documents: `syntax` for JSON and `lines` of line protocol, `avro` and its `registry`, and the wrappers of
Kafka `connect` and `mqtt` bridges."""
