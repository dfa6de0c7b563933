"""Answers as people take them away: text, tables and pictures."""
