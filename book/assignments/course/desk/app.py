"""The desk's addresses. Each needs the token, and none runs anything of a student's."""

import secrets
import sqlite3
from pathlib import Path
from typing import Any

from flask import Flask, Response, abort, g, redirect, request, send_file, url_for
from sqlalchemy.exc import DatabaseError
from werkzeug.exceptions import HTTPException

from ..export.totals import sets_with_submissions
from ..folder import Course, CourseError, digest
from ..mark.attachments import PDF, shown_as
from ..mark.by_hand import Entry
from ..pages import PAGES
from ..papers import load_papers
from ..rounding import number
from ..storage_errors import explain
from ..tasks import Task
from ..typeset import comment
from .classroom import Classroom, Seat, own_name
from .store import Stale, Store
from .work import Model, Work

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "  # for MathML
    "img-src 'self' data:; connect-src 'self'; frame-src 'self'; frame-ancestors 'none'; "
    "base-uri 'none'; form-action 'self'"
)


class Desk:
    """The pages of one course."""

    def __init__(self, course: Course, token: str) -> None:
        self._course, self._token, self._store = course, token, Store(course)
        self._id = digest(bytes(course.root))[:8]  # cookies and drafts of two courses stay apart
        self.app = app = Flask(__name__)
        app.config["MAX_CONTENT_LENGTH"] = 1_000_000
        app.before_request(self._admit)
        app.after_request(self._protect)
        for error in (HTTPException, CourseError, OSError, DatabaseError, sqlite3.DatabaseError):
            app.register_error_handler(error, self._explain)
        app.get("/")(self.sets)
        app.get("/cells.css")(self.look)
        app.get("/set/<name>/")(self.overview)
        app.get("/set/<name>/rechecks")(self.rechecks)
        app.get("/set/<name>/task/<task>/<code>")(self.mark)
        app.post("/set/<name>/task/<task>/<code>")(self.save)
        app.get("/set/<name>/notebook/<code>")(self.notebook)
        app.get("/set/<name>/file/<code>/<copy>")(self.file)
        app.post("/preview")(self.preview)

    def _admit(self) -> Any:
        given = request.args.get("token") or request.cookies.get(f"desk-{self._id}", "")
        if not secrets.compare_digest(given.encode(), self._token.encode()):
            abort(403, "Open the address that `make mark` printed last, with its token.")
        # Pages on another port of this machine get the cookie sent too, and must get nothing.
        is_foreign = request.headers.get("Sec-Fetch-Site") in ("same-site", "cross-site")
        if is_foreign and request.headers.get("Sec-Fetch-Dest") != "document":
            abort(403)
        if "token" in request.args:
            response = redirect(url_for("sets"))
            response.set_cookie(f"desk-{self._id}", given, httponly=True, samesite="Lax")
            return response
        g.names = request.cookies.get("names") == "shown"
        return None

    def _protect(self, response: Response) -> Response:
        response.headers.setdefault("Content-Security-Policy", _POLICY)
        response.headers["X-Content-Type-Options"] = "nosniff"
        response.headers["Referrer-Policy"] = "no-referrer"
        response.headers["Cache-Control"] = "no-store"  # Back must not show an old mark
        return response

    def _explain(self, error: Exception) -> tuple[Any, int]:
        if isinstance(error, HTTPException):
            message, status = str(error.description), error.code or 500
        elif isinstance(error, CourseError):
            message, status = str(error), 422
        else:
            message, status = explain(self._course, error), 500
        if request.method == "POST":
            return {"message": message}, status
        return PAGES.get_template("desk/refused.html.j2").render(message=message), status

    def _page(self, template: str, **values: Any) -> str:
        def discreet(seat: Seat, text: str) -> str:
            return text if g.names else seat.masked(text)

        def who(seat: Seat) -> str:
            return f"No. {seat.number}" + f", {seat.result.student.name}" * g.names

        tools = (url_for, discreet, who, number, own_name, shown_as)
        values |= {tool.__name__: tool for tool in tools} | {"names": g.names, "desk": self._id}
        return PAGES.get_template(f"desk/{template}.html.j2").render(values)

    def _sets(self) -> list[str]:
        exams = load_papers(self._course)  # they are marked on paper
        return [name for name in sets_with_submissions(self._course) if name not in exams]

    def _room(self, name: str) -> Classroom:
        if name not in self._sets():
            abort(404, f"The course has no submissions for {name!r}.")
        return self._store.classroom(name)

    def _seat(self, room: Classroom, code: str) -> Seat:
        return room.seats.get(code) or abort(404, "This student is no longer in the list.")

    def _task(self, room: Classroom, name: str) -> Task:
        return next((task for task in room.results.tasks if task.name == name), None) or abort(404)

    def look(self) -> Response:
        return Response(PAGES.get_template("cells.css").render(), mimetype="text/css")

    def sets(self) -> Any:
        names = self._sets()
        if len(names) == 1:
            return redirect(url_for("overview", name=names[0]))
        command = self._course.command("grade", SET="ps1", FROM="path")
        return self._page("sets", sets=names, command=command, name="")

    def overview(self, name: str) -> str:
        return self._page("overview", name=name, room=self._room(name))

    def rechecks(self, name: str) -> str:
        return self._page("rechecks", name=name, room=self._room(name))

    def mark(self, name: str, task: str, code: str) -> str:
        room = self._room(name)
        seat, question = self._seat(room, code), self._task(room, task)
        work = Work(self._course, room.results, seat.result)
        cells, elsewhere = work.on(question)
        return self._page(
            "mark",
            name=name,
            room=room,
            seat=seat,
            task=question,
            model=Model.of(self._course, room.results, question),
            cells=cells,
            elsewhere=elsewhere,
            changes=work.changes(task) if seat.state(task) == "recheck" else None,
        )

    def notebook(self, name: str, code: str) -> str:
        room = self._room(name)
        seat = self._seat(room, code)
        cells = Work(self._course, room.results, seat.result).whole()
        return self._page("notebook", name=name, room=room, seat=seat, cells=cells)

    def file(self, name: str, code: str, copy: str) -> Response:
        room = self._room(name)
        seat = self._seat(room, code)
        files = room.results.ledger.files_of(seat.result.student) if not seat.sent_nothing else []
        file = next((file for file in files if file.copy == copy), None) or abort(404)
        kind, called = shown_as(file), own_name(file)
        response = send_file(
            Path(self._course.received(name), copy),
            kind or "application/octet-stream",
            as_attachment=not kind,
            download_name=" ".join((called if g.names else seat.masked(called)).split()),
        )
        # A browser's PDF viewer has an origin of its own, and does not start in a sandbox.
        sandbox = "sandbox; default-src 'none'; style-src 'unsafe-inline'; " * (kind != PDF)
        response.headers["Content-Security-Policy"] = f"{sandbox}frame-ancestors 'self'"
        return response

    def _sent(self, *fields: str) -> list[str]:
        sent = request.get_json()  # a form on another site cannot send this type
        if not (isinstance(sent, dict) and all(isinstance(sent.get(x), str) for x in fields)):
            abort(400, f"Send {', '.join(fields)} as text.")
        return [sent[field].encode(errors="replace").decode() for field in fields]

    def preview(self) -> dict[str, str]:
        return {"html": comment(*self._sent("comment"))}

    def save(self, name: str, task: str, code: str) -> tuple[dict[str, Any], int]:
        room = self._room(name)
        self._seat(room, code), self._task(room, task)
        seen, mark, text = self._sent("seen", "mark", "comment")
        entry = Entry(mark, text, rechecked=request.get_json().get("rechecked") is True)
        try:
            outcome: dict[str, Any] = {"message": self._store.save(name, code, task, seen, entry)}
        except Stale as stale:
            outcome = {"stale": "work" if stale.work_changed else "mark"}
        room = self._room(name)
        seat = self._seat(room, code)
        stored = {"mark": seat.mark(task), "comment": seat.result.comments.get(task, "")}
        stored |= {"seen": room.version(seat, task), "state": seat.state(task)}
        return outcome | {"stored": stored}, 409 if "stale" in outcome else 200
