"""Decides which call one radio, or one pair of ears, attends to."""
