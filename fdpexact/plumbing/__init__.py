"""Plumbing: files, figures, progress and workers. Nothing here knows any statistics."""
