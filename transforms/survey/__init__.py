"""`init --from`: works a new site's floor and walk out from its files. Start at `first_files`."""
