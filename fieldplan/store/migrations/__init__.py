"""Alembic migrations, applied whenever a process opens the database."""
