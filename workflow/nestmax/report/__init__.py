"""The study's pages, with its findings in plain sentences.

Takes a finished study. Gives summary.html and paper.html. Start with page, which fills the
templates; then answers for the first screen, and layout for the sections.
"""
