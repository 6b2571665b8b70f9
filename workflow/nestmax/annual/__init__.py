"""What the margins alone say of a series' year: its levels, their change, and a test of them.

Start at `law.py`. `public.py` is what users call.
"""
