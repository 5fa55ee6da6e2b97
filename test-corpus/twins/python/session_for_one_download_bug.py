import requests


def latest_version(url):
    session = requests.Session()  # expect: resource-leak
    session.headers["Accept"] = "text/plain"
    return session.get(url, timeout=5).text.strip()
