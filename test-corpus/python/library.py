import fcntl
import os
import re
import socket
import sqlite3
import unittest

COLOURS = {"red": 1}


def from_table(name):
    return COLOURS.get(name) + 1  # expect: null-dereference


def from_table_with_default(name, fallback):
    return COLOURS.get(name, fallback) + 1


def key_was_tested(name):
    return COLOURS.get(name) + 1 if name in COLOURS else 0


def subject_was_tested(line):
    return re.match(r"#(\w*)", line).group(1) if line.startswith("#") else ""


def unseen_test_asked_twice(options):
    if options.wants("log"):
        level = 1
    if options.wants("log"):
        print(level)


def other_question(options):
    if options.wants("log"):
        level = 1
    if options.wants("trace"):
        print(level)  # expect: uninitialized-use


def none_is_no_member(name, known):
    alias = name if name in known else None
    while alias in known:
        alias = "_" + alias
    return alias


def bind_may_fail(address):
    listener = socket.socket()  # expect: resource-leak
    listener.bind(address)
    return listener


def failure_is_handled_by_alias(address):
    listener = socket.socket()
    try:
        listener.bind(address)
    except socket.error:
        listener.close()
        raise
    return listener


def second_file_may_be_missing(source, target):
    first = open(source)  # expect: resource-leak
    second = open(target, "w")
    second.write(first.read())
    second.close()
    first.close()


def waiting_for_a_lock_does_not_fail(path):
    file = open(path)
    fcntl.flock(file, fcntl.LOCK_EX)
    return file


def listing_runs_to_its_end(folder):
    return [entry.name for entry in os.scandir(folder)], list(os.scandir(folder))


def count_has_a_row(database: sqlite3.Connection):
    return database.execute("select count(*) from t where n > 1").fetchone()[0]


class Lazy:
    def device(self):
        if not hasattr(self, "descriptor"):
            self.descriptor = os.open(os.devnull, os.O_RDWR)
        return self.descriptor

    def both(self):
        return self.device(), self.device()


class Checks(unittest.TestCase):
    def test_found(self):
        found = re.search("a", self.id())
        self.assertIsNotNone(found)
        return found.end()

    def test_refused(self):
        with self.assertRaises(TypeError):
            int(None)


def run_with_clock(job, clock=None):
    return job(clock())


def submit(pool, job, clock):
    # Its caller is in sight, though the call is not, so nothing shows that the default is used.
    pool.put(run_with_clock, job, clock)


def on_event(event, clock=None):
    return event, clock()  # expect: null-dereference


def register(application):
    application.connect("event", on_event)
