"""What is known of the WMS that imports our exports: the home locations and the rules that it holds."""
