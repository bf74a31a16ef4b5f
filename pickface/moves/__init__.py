"""From the plan in force to a new one, in steps that a crew can follow."""
