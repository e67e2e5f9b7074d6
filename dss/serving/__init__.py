"""What stands between the web server and Django, so that a rush of one kind of request delays no other."""
