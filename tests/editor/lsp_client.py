"""An editor in miniature: it starts `relframe lsp`, and speaks to it over its pipes."""

import json
import queue
import re
import subprocess
import sys
import threading
from pathlib import Path


class Refused(Exception):
    pass


def position(text, offset):
    """In UTF-16 units, as the protocol has it by default."""
    lines = re.split("\r\n|\r|\n", text[:offset])
    return {"line": len(lines) - 1, "character": len(lines[-1].encode("utf-16-le")) // 2}


def _offset(text, at):
    start = [0, *(end.end() for end in re.finditer("\r\n|\r|\n", text))][at["line"]]
    return start + len(text[start:].encode("utf-16-le")[: 2 * at["character"]].decode("utf-16-le"))


def within(text, span):
    return text[_offset(text, span["start"]) : _offset(text, span["end"])]


def applied(text, edits):
    places = [(_offset(text, e["range"]["start"]), _offset(text, e["range"]["end"]), e["newText"]) for e in edits]  # fmt: skip
    for start, end, new in sorted(places, reverse=True):
        text = text[:start] + new + text[end:]
    return text


class Client:
    def __init__(self, folder, capabilities=None, errors=None):
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "relframe", "lsp"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=errors,
            cwd=folder,
        )
        self.texts, self._versions, self._published = {}, {}, {}
        self._messages, self._count = queue.Queue(), 0
        threading.Thread(target=self._listen, daemon=True).start()
        start = {"processId": None, "rootUri": None, "capabilities": capabilities or {}}
        self.capabilities = self.request("initialize", start)["capabilities"]
        self.notify("initialized", {})

    def _listen(self):
        size = 0
        for line in self.process.stdout:
            if line.startswith(b"Content-Length"):
                size = int(line.split(b":")[1])
            elif not line.strip():
                self._messages.put(json.loads(self.process.stdout.read(size)))

    def _next(self):
        message = self._messages.get(timeout=90)
        assert message.get("method") != "window/showMessage", message
        if message.get("method") == "textDocument/publishDiagnostics":
            self._published[message["params"]["uri"]] = message["params"]
        return message

    def notify(self, method, params, **more):
        data = json.dumps({"jsonrpc": "2.0", "method": method, "params": params, **more}).encode()
        self.process.stdin.write(b"Content-Length: %d\r\n\r\n%b" % (len(data), data))
        self.process.stdin.flush()

    def request(self, method, params):
        self._count += 1
        self.notify(method, params, id=self._count)
        while (message := self._next()).get("id") != self._count:
            pass
        if "error" in message:
            assert message["error"]["code"] == -32803, message
            raise Refused(message["error"]["message"])
        return message["result"]

    def type(self, path, text):
        """Open the file with this text, or change it to that."""
        uri, self._count = uri_of(path), self._count + 1
        document = {"uri": uri, "version": self._count}
        if path in self.texts:
            change = {"textDocument": document, "contentChanges": [{"text": text}]}
            self.notify("textDocument/didChange", change)
        else:
            document |= {"languageId": "rel", "text": text}
            self.notify("textDocument/didOpen", {"textDocument": document})
        self.texts[path], self._versions[uri] = text, self._count

    def close(self, path):
        del self.texts[path]
        self.notify("textDocument/didClose", {"textDocument": {"uri": uri_of(path)}})

    def diagnostics(self, path):
        """The next that are published for the file's present text."""
        uri = uri_of(path)
        while self._published.get(uri, {}).get("version") != self._versions[uri]:
            self._next()
        return self._published.pop(uri)["diagnostics"]

    def ask(self, method, path, before=None, **params):
        """With the cursor just after the first `before`, or at that offset."""
        if before is not None:
            text = self.texts[path]
            offset = before if isinstance(before, int) else text.index(before) + len(before)
            params["position"] = position(text, offset)
        params["textDocument"] = {"uri": uri_of(path)}
        return self.request(f"textDocument/{method}", params)

    def stop(self):
        self.request("shutdown", None)
        self.notify("exit", None)
        status = self.process.wait(30)
        self.process.stdin.close()
        return status


def uri_of(path):
    return path.as_uri() if isinstance(path, Path) else path
