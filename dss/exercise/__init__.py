"""One scripted drill through every app, as a command and as the demo city's guided tour."""
