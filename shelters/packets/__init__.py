"""A route as a short signed message, which any phone can check and draw with no network."""
