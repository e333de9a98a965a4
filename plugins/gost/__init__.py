"""What GOST R 71586.2 adds to a repeater: authentication, registration, location and supplementary services."""

from . import access, idle, location, registration, services

__all__ = ["access", "idle", "location", "registration", "services"]
