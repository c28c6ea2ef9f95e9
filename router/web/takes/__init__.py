"""The takes of the record ports: listed, drawn, downloaded and played."""
