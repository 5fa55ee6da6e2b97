import requests


def latest_version(url):
    with requests.Session() as session:
        session.headers["Accept"] = "text/plain"
        return session.get(url, timeout=5).text.strip()
