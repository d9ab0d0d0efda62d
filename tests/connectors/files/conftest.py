import pytest

from connectors.files.formats import decoding, delimited, jsonlines
from connectors.files.recording import spool


@pytest.fixture
def small_pieces(monkeypatch):
    """Makes a small file behave like a huge one: many blocks, many runs, and a spool on disk."""
    monkeypatch.setattr(decoding, "PIECE_BYTES", 301)
    monkeypatch.setattr(delimited, "HEAD_ROWS", 12)
    monkeypatch.setattr(jsonlines, "ROWS_A_TABLE", 7)
    monkeypatch.setattr(spool, "MEMORY_BYTES", 100)
    monkeypatch.setattr(spool, "CHUNK_CELLS", 40)
    monkeypatch.setattr(spool, "MARK_CELLS", 4)
