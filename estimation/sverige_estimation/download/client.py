"""pxwebpy's client, made to time out, to retry, and to keep strictly to the server's call limit.

In pxwebpy 0.6 the timeout is never passed on, only status 429 is retried, and the limiter notes a call
before it waits and overlooks retries. Its public class offers no way in, hence the pinned internals.
"""

import time
from typing import Any

from pxweb._internal.client import Client
from requests import RequestException, Response
from requests.adapters import HTTPAdapter

ATTEMPTS = 5
FIRST_PAUSE = 1.0
TIMEOUT = 120


class _PatientAdapter(HTTPAdapter):
    def __init__(self) -> None:
        super().__init__()
        self.calls, self.window = 0, 0.0
        self._finished: list[float] = []

    def send(self, request: Any, *args: Any, **options: Any) -> Response:
        for attempt in range(ATTEMPTS - 1):
            try:
                response = self._paced(request, options)
                if response.status_code < 500:
                    return response
            except RequestException:
                pass
            time.sleep(FIRST_PAUSE * 2**attempt)
        return self._paced(request, options)

    def _paced(self, request: Any, options: dict[str, Any]) -> Response:
        if 0 < self.calls <= len(self._finished):
            time.sleep(max(0.0, self._finished[-self.calls] + self.window - time.monotonic()))
        try:
            options["timeout"] = TIMEOUT
            response = super().send(request, **options)
            _ = response.content  # so that a body that breaks off is retried too
            return response
        finally:
            self._finished.append(time.monotonic())


class PatientClient(Client):
    def __init__(self, url: str) -> None:
        self._adapter = _PatientAdapter()
        super().__init__(url.rstrip("/"), timeout=TIMEOUT, disable_cache=True)
        self.max_cells = int(self.configuration["maxDataCells"])
        self._adapter.calls = int(self.configuration["maxCallsPerTimeWindow"])
        self._adapter.window = float(self.configuration["timeWindow"])

    def call(self, *args: Any, **options: Any) -> Any:
        for scheme in ("http://", "https://"):
            self.session.mount(scheme, self._adapter)
        options["enforce_rate_limit"] = False
        return super().call(*args, **options)
