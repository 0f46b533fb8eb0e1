"""Seeded inputs, and readers for real ones."""
