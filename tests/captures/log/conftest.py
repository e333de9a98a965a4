from logs import log, own_state  # noqa: F401 (fixtures)
