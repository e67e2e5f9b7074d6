"""What the phone pages of leaders, responders and crews share."""
