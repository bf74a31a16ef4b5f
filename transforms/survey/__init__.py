"""Infers a new site's floor and routing policy from its files, for `init --from`. See flows/operations/init.py."""
