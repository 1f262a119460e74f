"""Jobs on a server."""

import time
from typing import Any

from fieldplan.client import Client, ServerUnavailable
from fieldplan.job.job import Job
from fieldplan.runner.watching import REFRESH_SECONDS, Ending, Watcher

_PATIENCE_SECONDS = 600


class ServerJobs(Client):
    """A client that also waits for jobs to end."""

    def document(self, job_id: str) -> dict[str, Any]:
        return self._call("GET", f"jobs/{job_id}/document").json()

    def run(self, job: Job, key: str, watcher: Watcher) -> Ending:
        return self.go_on(self.submit(job.document(), key)["id"], None, watcher)

    def go_on(self, job_id: str, simulations: int | None, watcher: Watcher) -> Ending:
        """Waits for the job's end. Ctrl-C leaves it running."""
        status = self.resume(job_id, simulations)
        watcher.say(f"The job's id is {job_id}.")
        if status["state"] != "succeeded" and not self.workers():
            watcher.say("The server has no worker yet. The job waits for one.")
        heard_at = time.monotonic()
        while status["state"] in ("queued", "running"):
            watcher.show(status)
            time.sleep(REFRESH_SECONDS)
            try:
                status, heard_at = self.status(job_id), time.monotonic()
            except ServerUnavailable:
                if time.monotonic() - heard_at > _PATIENCE_SECONDS:
                    raise
        if not status["progress"]:
            return Ending(status, {})
        for warning in self.result(job_id).get("warnings", ()):
            watcher.say(f"warning: {warning}")
        return Ending(status, self.export(job_id))
