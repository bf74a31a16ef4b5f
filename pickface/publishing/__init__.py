"""What a run leaves for people and other systems."""
