from flask import Flask, abort, request

app = Flask(__name__)


@app.get("/greeting")
def greeting():
    name = request.args.get("name")
    if name is None:
        app.logger.warning("no name")
    return "Hello, " + name.title()  # expect: null-dereference
