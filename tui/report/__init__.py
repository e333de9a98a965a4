"""The report for people: `sections` words it once, and `text` and `page` lay that out."""
