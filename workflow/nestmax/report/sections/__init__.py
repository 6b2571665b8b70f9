"""What each section of the pages says. Every number is computed from the results.

A module is named after its section in catalogue.yaml, and has a `section(results)`.
"""
