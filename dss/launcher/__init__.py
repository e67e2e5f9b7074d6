"""Sets up, starts and supervises Highground on one machine. Nothing here imports Django at start-up."""
