import logging
from collections.abc import Callable


def fetch_with_retries(fetch: Callable[[], bytes]) -> bytes:
    for attempt in range(3):
        try:
            reply = fetch()
            break
        except TimeoutError:
            logging.warning("attempt %d timed out", attempt)
    return reply
