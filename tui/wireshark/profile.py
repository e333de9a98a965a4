"""A configuration profile, whose columns tell carriers, slots and the two links apart."""

NAME = "dmrscope"
# Each title, and its format: one of Wireshark's own, or a field.
COLUMNS = {
    "No.": "%m",
    "Time": "%t",
    "Frequency": "%Cus:dmr.freq:0:R",
    "Slot": "%Cus:dmr.slot:0:R",
    "Direction": "%Cus:dmr.direction:0:R",
    "CC": "%Cus:dmr.cc:0:R",
    "Source": "%s",
    "Destination": "%d",
    "Call": "%Cus:dmr.call:0:R",
    "Protocol": "%p",
    "Info": "%i",
}
_FORMATS = ",\n".join(f'\t"{title}", "{form}"' for title, form in COLUMNS.items())
PREFERENCES = f"gui.column.format:\n{_FORMATS}\n"
