import pytest


@pytest.fixture(autouse=True)
def own_settings(tmp_path, monkeypatch):
    """The app keeps its filter history among the user's files, and takes its colours from the environment."""
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    for name in "NO_COLOR", "COLORFGBG", "TEXTUAL_THEME":
        monkeypatch.delenv(name, raising=False)
