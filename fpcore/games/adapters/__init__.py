"""Other libraries' arrays and games, read without importing those libraries."""
