"""The settings of `robot_app/journal`."""

from hardware.common.settings import Settings, setting


class JournalSettings(Settings):
    """How much the journal and the incidents' recordings keep, and for how long."""

    keep_days: float = setting(90.0, "days", "Age at which the journal's entries are deleted.", gt=0, le=3650)
    max_size: float = setting(50.0, "MB", "Size of the journal, above which the oldest entries go.", ge=1, le=1000)
    incident_days: float = setting(7.0, "days", "Age at which an incident's recording is deleted.", gt=0, le=3650)
    incident_size: float = setting(
        200.0, "MB", "Size of all incidents' recordings, above which the oldest go. With 0 none is made.", ge=0, le=1e6
    )
    keeps_words: bool = setting(
        True, "", "Keep the words of requests that found nothing, and the conversation during an incident."
    )
