"""The top layer: the Prefect flows, the commands, the library, and the operations that join the stages."""
