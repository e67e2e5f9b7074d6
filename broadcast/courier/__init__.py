"""Emptying the outbox: `claims` is its side in the database, and `loop` the threads that send."""
