"""The one picture of earthquake damage that rescue, tasks, fire and network repair share."""
