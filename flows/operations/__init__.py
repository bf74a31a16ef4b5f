"""The operations that join stages: a night's file handling, rollback, forget, export, check, verify and init."""
