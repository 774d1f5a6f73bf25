"""Reads edge lists as they are published or saved, for scripts/load-edges."""
