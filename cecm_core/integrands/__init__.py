"""Families of functions to integrate."""
