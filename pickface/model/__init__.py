"""The types that all stages share. They import no stage."""
