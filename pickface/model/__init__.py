"""Defines the data types that all stages of the pipeline share. They import no stage."""
