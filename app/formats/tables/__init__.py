"""Delimited text tables, as programs write them and people save them."""
