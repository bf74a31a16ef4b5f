"""What the commands print: results, notices and progress."""
