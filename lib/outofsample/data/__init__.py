"""Getting files, reading them, and one loader a study."""

from outofsample.data.reader import Reading, Table, read_series

__all__ = ["Reading", "Table", "read_series"]
