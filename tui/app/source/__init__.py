"""The source: finding one, opening it, tuning it, and saving it as a set-up."""
