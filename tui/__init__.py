"""What a person touches: the terminal UI and the commands."""
