"""Users' and devices' text, made safe for a terminal."""


def printable(text: str, stand_in: str = "?") -> str:
    """On one line, and without the control characters that a terminal would obey."""
    return "".join(letter if letter.isprintable() else stand_in for letter in text)
