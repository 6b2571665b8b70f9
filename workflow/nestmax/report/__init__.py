"""The page of findings. It takes a finished study and gives one self-contained HTML file.

Start at `page.py`. The sentences are made in `findings.py` and `risk_findings.py`.
"""
