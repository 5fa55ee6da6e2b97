from flask import Flask, abort, request

app = Flask(__name__)


@app.get("/greeting")
def greeting():
    name = request.args.get("name")
    if name is None:
        abort(400)
    return "Hello, " + name.title()
