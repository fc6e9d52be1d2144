"""Animations, and how they are played."""
