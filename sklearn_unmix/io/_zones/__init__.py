"""Zones such as field plots, the pixels that they cover, and their means."""
