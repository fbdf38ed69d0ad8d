"""The journal's report as HTML with inline SVG, for the console and for a file.

It is not drawn with Matplotlib, which would hold the interpreter for seconds beside a running loop.
"""
