"""What a run leaves for people and other systems: its files, its report and move sheet, and exports for a WMS."""
