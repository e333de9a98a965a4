"""The keys that act on the source. The app answers them, as it outlives each session's screen."""

from textual.binding import Binding

SOURCE_KEYS = [
    Binding("F", "app.tune", "Tune", tooltip="Change the radio's frequency, gain or ppm; the capture goes on"),
    Binding("left_square_bracket", "app.gain(-1)", show=False, tooltip="Lower the radio's gain by a step"),
    Binding("right_square_bracket", "app.gain(1)", show=False, tooltip="Raise the radio's gain by a step"),
    Binding("o", "app.open", "Open", tooltip="Open another source, or scan a band"),
    Binding("S", "app.save_setup", show=False, tooltip="Save the source and its options, as tuned, as a set-up"),
]
