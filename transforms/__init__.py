"""Takes the users' files to the store, and the store to the arrays that the methods work on and to the analysts."""
