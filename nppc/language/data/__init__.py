"""Readers for data files: CSV, JSON, workbooks, MiniZinc data and benchmark instances.

A file that has more than one plausible reading is rejected, with the line in question and the
option that resolves it.
"""
