"""A small client of rust-analyzer, for one open file."""

import json
import os
import subprocess
import time
from pathlib import Path
from typing import Any

CONTENT_MODIFIED = -32801


class Editor:
    def __init__(self, package: Path, text: str) -> None:
        file = package / "src/main.rs"
        file.write_text(text)
        self.document = {"uri": file.as_uri()}
        self.text = text
        self.serial = 0
        quiet = {**os.environ, "RA_LOG": "error"}
        self.server = subprocess.Popen(["rust-analyzer"], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=quiet)
        self.request(
            "initialize",
            rootUri=package.as_uri(),
            capabilities={"experimental": {"serverStatusNotification": True}},
            initializationOptions={"checkOnSave": False, "cachePriming": {"enable": False}},
        )
        self.send(method="initialized", params={})
        while not self.receive().get("params", {}).get("quiescent"):
            pass
        opened = {**self.document, "languageId": "rust", "version": 0, "text": text}
        self.send(method="textDocument/didOpen", params={"textDocument": opened})

    def send(self, **message: Any) -> None:
        assert self.server.stdin
        payload = json.dumps({"jsonrpc": "2.0", **message}).encode()
        self.server.stdin.write(f"Content-Length: {len(payload)}\r\n\r\n".encode() + payload)
        self.server.stdin.flush()

    def receive(self) -> dict[str, Any]:
        assert self.server.stdout
        headers = dict(line.split(b": ") for line in iter(self.server.stdout.readline, b"\r\n"))
        return json.loads(self.server.stdout.read(int(headers[b"Content-Length"])))

    def request(self, method: str, **params: Any) -> Any:
        """The result, or else the error. An answer that an edit has overtaken is asked for again."""
        while True:
            self.serial += 1
            self.send(id=self.serial, method=method, params=params)
            reply = self.receive()
            while "method" in reply or reply["id"] != self.serial:
                reply = self.receive()
            error = reply.get("error", {})
            if error.get("code") != CONTENT_MODIFIED and "data" not in error:
                return reply.get("result") or error
            time.sleep(0.1)

    def ask(self, question: str, marked: str, **params: Any) -> Any:
        """Asks about the place of the `§` in `marked`, which is the file's whole text."""
        lines = marked.partition("§")[0].split("\n")
        if (text := marked.replace("§", "")) != self.text:
            self.text = text
            version = {**self.document, "version": self.serial}
            change = {"textDocument": version, "contentChanges": [{"text": text}]}
            self.send(method="textDocument/didChange", params=change)
        position = {"line": len(lines) - 1, "character": len(lines[-1])}
        return self.request(f"textDocument/{question}", textDocument=self.document, position=position, **params)
