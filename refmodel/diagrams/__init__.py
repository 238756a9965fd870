"""Drawings of a code: its circuit, its graphs, and a run of its decoder."""
