"""What the readers of all formats share: bytes, text, fields, columns and values."""
