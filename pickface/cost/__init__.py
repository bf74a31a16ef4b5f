"""What a plan costs with nobody in the way: in full (`scoring`), and as it changes (`ledger`)."""
