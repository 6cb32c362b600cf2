"""The runs and the verdicts behind scripts/reproduce_paper.py."""
