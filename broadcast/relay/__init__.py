"""A simulation of messages passed from phone to phone when the network is down."""
