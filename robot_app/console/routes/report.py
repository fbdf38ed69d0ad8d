"""The routes that read the journal."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import date
from threading import Lock
from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Response
from fastapi.responses import FileResponse
from typing_extensions import TypedDict

from hardware.common.errors import InputError
from robot_app.config.state_folder import INCIDENT_NAME, StateFolder
from robot_app.console.report.markup import to_html
from robot_app.console.report.page import report_main
from robot_app.console.routes.orders import Answer
from robot_app.journal.csv_export import entries_as_csv
from robot_app.journal.summary import JournalReport, parse_day, read_entries, read_report

_MAX_DAYS = 31  # longer reports are for the command, which runs in a process of its own

Day = Annotated[str | None, Query(description="The last day, in ISO 8601. By default the journal's newest.")]
Days = Annotated[int, Query(ge=1, le=_MAX_DAYS)]


class ReportMarkup(TypedDict):
    """The report as the `main` element of a page."""

    html: str


def report_router(folder: StateFolder | None) -> APIRouter:
    """The routes under /api/report. They make one report at a time, since that takes time from the loop."""
    refusals: dict[int | str, dict[str, object]] = {status: {"model": Answer} for status in (404, 429, 503)}
    router = APIRouter(prefix="/api/report", tags=["journal"], responses=refusals)
    lock = Lock()

    def state_folder() -> StateFolder:
        if folder is None:
            raise HTTPException(404, "This run keeps no journal. Start 'run' or 'sim' with --state and a folder.")
        return folder

    @contextmanager
    def one_at_a_time(day: str | None) -> Iterator[date | None]:
        try:
            last_day = parse_day(day)
        except InputError as error:
            raise HTTPException(422, error.cause) from None
        if not lock.acquire(blocking=False):
            raise HTTPException(429, "Another report is being made. Try again.", {"Retry-After": "1"})
        try:
            yield last_day
        except InputError as error:
            raise HTTPException(503, f"The journal {error.cause}") from None
        finally:
            lock.release()

    @router.get("")
    def report(day: Day = None, days: Days = 1) -> JournalReport:
        """The figures, as `robot-app report --json` gives them."""
        with one_at_a_time(day) as last_day:
            return read_report(state_folder(), last_day, days)[0]

    @router.get("/page", include_in_schema=False)
    def page(day: Day = None, days: Days = 1) -> ReportMarkup:
        with one_at_a_time(day) as last_day:
            return {"html": to_html(report_main(*read_report(state_folder(), last_day, days)))}

    @router.get("/csv", response_class=Response)
    def table(day: Day = None, days: Days = 1) -> Response:
        """Every entry, as CSV."""
        with one_at_a_time(day) as last_day:
            content = entries_as_csv(read_entries(state_folder(), last_day, days))
        return Response(content, 200, {"Content-Disposition": 'attachment; filename="journal.csv"'}, "text/csv")

    @router.get("/incidents/{name}", response_class=FileResponse)
    def incident(name: str) -> Response:
        """An incident's recording, by the name that its event gives."""
        path = state_folder().incidents / name
        if not (INCIDENT_NAME.fullmatch(name) and path.is_file()):
            raise HTTPException(404, "There is no such recording. Old ones are deleted.")
        return FileResponse(path, media_type="application/octet-stream", filename=name)

    return router
