"""The result, its warnings and its baseline; and its reports, tables and pictures."""
