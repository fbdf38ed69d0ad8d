"""Several things wrong with a file, so that all can be mended in one go."""

from collections.abc import Iterable, Sequence

from hardware.errors import InputError

MOST_PROBLEMS = 100


class ProblemsError(InputError):
    """Reads as the first of them; `robot-app check` lists all."""

    def __init__(self, errors: Sequence[InputError]) -> None:
        first = errors[0]
        super().__init__(f"{first.cause} (And {len(errors) - 1} more: see robot-app check.)", first.path, first.line)
        self.errors = errors


def raise_any(errors: Iterable[InputError]) -> None:
    """In the order of files and lines, each once."""
    distinct = {str(error): error for error in errors}.values()
    found = sorted(distinct, key=lambda error: (str(error.path), error.line or 0))
    if found:
        raise found[0] if len(found) == 1 else ProblemsError(found)


def each_of(error: InputError) -> Sequence[InputError]:
    return error.errors if isinstance(error, ProblemsError) else [error]
