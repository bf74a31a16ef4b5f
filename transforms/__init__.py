"""From users' files to the store, and from the store to the engine's arrays."""
