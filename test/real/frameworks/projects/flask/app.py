from flask import Flask, redirect, render_template, request, url_for

app = Flask(__name__)


@app.route("/", methods=["GET", "POST"])
def home():
    return render_template("page.html", word=request.form.get("word"))


@app.route("/go")
def go():
    return redirect(url_for("home", landed="", callback=request.url, _external=True))
