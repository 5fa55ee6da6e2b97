from concurrent.futures import ThreadPoolExecutor


def warm_up(load, pages, index):
    with ThreadPoolExecutor(4) as workers:
        list(workers.map(load, pages))
    return workers.submit(load, index).result()  # expect: use-after-close
