"""Readers for job files, in YAML or JDL, and for sites files."""
