"""Studies: questions about an evacuation, answered on the planning queue and kept."""
