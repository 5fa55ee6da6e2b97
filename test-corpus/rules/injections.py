import asyncio
import os
import re
import shlex
import subprocess
from dataclasses import dataclass
from pathlib import Path

from django.db import connection
from django.views import View
from fastapi import APIRouter, Depends
from flask import Flask, abort, request, send_file
from pydantic import BaseModel
from werkzeug.utils import secure_filename

app = Flask(__name__)
router = APIRouter()
BASE = Path("/srv/files")
NAME = re.compile(r"[a-z]+")


@app.route("/log/<unit>")
def route_bug(unit):
    return subprocess.getoutput("journalctl -u " + unit)  # expect: command-injection


@app.route("/job/<int:job>")
def route_clean(job):
    return subprocess.getoutput(f"qstat {job}")


def joined_bug():
    words = ["tar", "cf", "out.tar"]
    for name in request.args.getlist("file"):
        words.append(name)
    subprocess.check_call(" ".join(words), shell=True)  # expect: command-injection


def joined_clean():
    words = ["tar", "cf", "out.tar"] + [shlex.quote(name) for name in request.args.getlist("file")]
    subprocess.check_call(" ".join(words), shell=True)


def generator_bug():
    os.system("rm " + " ".join(name.strip() for name in request.args.getlist("file")))  # expect: command-injection


def generator_clean():
    os.system("rm " + " ".join(shlex.quote(name) for name in request.args.getlist("file")))


def launch(command, in_shell=False):
    return subprocess.run(command, shell=in_shell)  # expect: command-injection


def launch_plainly(command, in_shell=False):
    return subprocess.run(command, shell=in_shell)


def flag_bug():
    launch("host " + request.form["name"], in_shell=True)


def flag_clean():
    launch_plainly(["host", request.form["name"]])


def pattern_bug():
    name = request.get_json()["user"]["name"]
    if name.split("-")[0] not in ("dev", "ops"):
        abort(400)
    subprocess.run(["sh", "-c", "id " + name])  # expect: command-injection


def pattern_clean():
    name = request.get_json()["user"]["name"]
    if NAME.fullmatch(name) is None:
        abort(400)
    subprocess.run(["sh", "-c", "id " + name])


class Search(View):
    def where_bug(self):
        query = "SELECT id FROM notes WHERE 1=1"
        if "author" in self.request.GET:
            query += " AND author = '%(name)s'" % {"name": self.request.GET["author"]}
        with connection.cursor() as cursor:
            cursor.execute(query)  # expect: sql-injection

    def where_clean(self):
        query, values = "SELECT id FROM notes WHERE 1=1", []
        if "author" in self.request.GET:
            query += " AND author = %s"
            values.append(self.request.GET["author"])
        with connection.cursor() as cursor:
            cursor.execute(query, values)


def number_bug(request, Note):
    limit = request.POST.get("limit", "10")
    try:
        limit = int(limit)
    except ValueError:
        pass
    return Note.objects.raw(f"SELECT * FROM notes LIMIT {limit}")  # expect: sql-injection


def number_clean(request, Note):
    limit = request.POST.get("limit", "10")
    try:
        limit = int(limit)
    except ValueError:
        limit = 10
    return Note.objects.raw(f"SELECT * FROM notes LIMIT {limit}")


def clause(column, value):
    return f"{column} = ?", (value,)


def pair_bug(db):
    text, values = clause(request.args["by"], "x")
    db.execute("DELETE FROM notes WHERE " + text, values)  # expect: sql-injection


def pair_clean(db):
    text, values = clause("author", request.args["by"])
    db.execute("DELETE FROM notes WHERE " + text, values)


def marks_bug(db):
    ids = request.args["ids"].split(",")
    db.execute("SELECT 1 FROM notes WHERE id IN (%s)" % ",".join(ids))  # expect: sql-injection


def marks_clean(db):
    ids = request.args["ids"].split(",")
    db.execute("SELECT 1 FROM notes WHERE id IN (%s)" % ",".join("?" for _ in ids), ids)


class Order(BaseModel):
    column: str
    limit: int


def settings():
    return "notes"


@router.post("/notes")
async def body_bug(order: Order, db=Depends(settings)):
    await db.execute(f"SELECT id FROM notes ORDER BY {order.column}")  # expect: sql-injection


@router.post("/first")
async def body_clean(order: Order, page: int, table: str = Depends(settings), db=Depends(settings)):
    await db.execute(f"SELECT id FROM {table} LIMIT {order.limit} OFFSET {page}")


async def awaited_bug(request):
    form = await request.post()
    await asyncio.create_subprocess_shell("lp " + form["file"])  # expect: command-injection


async def awaited_clean(request):
    form = await request.post()
    await asyncio.create_subprocess_exec("lp", "--", form["file"])


def prefix_bug():
    path = os.path.join("/srv/files", request.args["name"])
    if not path.startswith("/srv/files/"):
        abort(403)
    return send_file(path)  # expect: path-traversal


def prefix_clean():
    path = os.path.realpath(os.path.join("/srv/files", request.args["name"]))
    if not path.startswith("/srv/files/"):
        abort(403)
    return send_file(path)


def resolved_bug():
    target = (BASE / request.args["name"]).resolve()
    if target.suffix != ".txt":
        abort(403)
    target.unlink()  # expect: path-traversal


def resolved_clean():
    target = (BASE / request.args["name"]).resolve()
    if BASE not in target.parents:
        abort(403)
    target.unlink()


def upload_bug():
    upload = request.files["file"]
    upload.save(os.path.join("/srv/uploads", upload.filename))  # expect: path-traversal


def upload_clean():
    upload = request.files["file"]
    upload.save(os.path.join("/srv/uploads", secure_filename(upload.filename)))


@dataclass
class Report:
    title: str
    template: str


def render(report):
    return (BASE / report.template).read_text().format(report.title)  # expect: path-traversal


def render_titled(report):
    return (BASE / report.template).read_text().format(report.title)


def record_bug():
    return render(Report(title="Report", template=request.args["template"]))


def record_clean():
    return render_titled(Report(title=request.args["title"], template="plain.txt"))
