"""Threads, compiling, caches, memory, progress and messages. Nothing here knows about spectra."""
