"""The command line. It parses and prints; the functions that it calls do the work."""
