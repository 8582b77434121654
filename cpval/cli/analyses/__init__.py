"""The work behind each command: from a file and options to a report."""
