"""Arithmetic that several estimators share. It works on plain arrays, and validates nothing."""
