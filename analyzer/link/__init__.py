"""From bursts to frames, and from frames to whole messages."""
