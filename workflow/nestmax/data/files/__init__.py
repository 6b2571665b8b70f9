"""Bytes to cells: archives, workbooks, encodings, delimiters, dates, numbers and limits.

Takes a path; gives tables whose rows stream as chunks. It knows nothing of what a column means.
Start with `containers.sources`, then `delimited.possible_tables`.
"""
