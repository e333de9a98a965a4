"""Sound: calls as they happen, and a past one again."""
