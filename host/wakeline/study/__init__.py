"""Conditions compared across subjects: a study's table, its measures, statistics and models."""
