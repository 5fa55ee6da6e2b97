import httpx


def two_pages(first, second):
    with httpx.Client() as client:
        one = client.get(first)
        return one, client.get(second)
