"""The site's own rules. A rule is a measure of a plan with a limit, such as the busiest zone's share of the work.

A constraint says where one SKU may go. A rule is about the plan as a whole, so search prices it, other methods' plans
are repaired to meet it, the gate checks it on unseen orders, and the report shows it. `rule` says what a rule must
provide, `limits` lists the rules and checks plans against them, and each other module is one rule.
"""
