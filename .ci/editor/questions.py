"""Checks what rust-analyzer says of `sample.rs`, in the package that is the argument."""

import sys
from pathlib import Path

from client import Editor

SAMPLE = Path(__file__).with_name("sample.rs").read_text()
METHOD, FUNCTION, FIELD, VARIABLE = 2, 3, 5, 6

COMPLETIONS = [
    ("procedure", "self.", {"path", "lines", "most", "drained", "append", "is_crowded"}),
    ("procedure", "self.li", {"lines"}),
    ("procedure", "self.is_", {"is_crowded"}),
    ("procedure", "self.lines.", {"push"}),
    ("procedure", "self.drained.", {"wait", "signal", "broadcast", "waiters"}),
    ("task", "self.drained.", {"wait_or"}),
    ("task", "self.widen(1).await.", {"then_some"}),
    ("outside", "self.pa", {"path"}),
    ("caller", "log.", {"append", "path", "hold"}),
    ("textbook", "cards.", {"push"}),
    ("textbook", "dealt.si", {"signal"}),
    ("textbook", "ca", {"card", "cards"}),
    ("textbook", "hei", {"height"}),
]
DEFINITIONS = [
    ("== self.§most", "most: usize,"),
    ("self.§is_crowded()", "fn is_crowded"),
    ("hold().§append", "fn append"),
    ("§cards.push", "cards: Vec"),
    ("if §height()", "fn height"),
]
RENAMINGS = [
    ("§lines: Vec<String>", 5),
    ("fn §is_crowded", 2),
    ("fn §append", 2),
    ("§extra: usize", 4),
    ("struct §Log", 3),
    ("§cards: Vec", 3),
    ("fn §height", 2),
]
HOVERS = [
    ("self.§is_crowded()", "fn is_crowded(&self)"),
    ("drained.§broadcast", "fn broadcast(&self)"),
    ("drained.§wait", "fn wait(&self)"),
    ("if §height()", "fn height("),
]


def at(place: str) -> str:
    return SAMPLE.replace(place.replace("§", ""), place, 1)


def faults(editor: Editor) -> list[str]:
    found = []
    for place, typed, wanted in COMPLETIONS:
        answer = editor.ask("completion", SAMPLE.replace(f"/*{place}*/", f"{typed}§"))
        items = [item for item in answer.get("items", []) if item.get("kind") in (METHOD, FUNCTION, FIELD, VARIABLE)]
        names = {item.get("filterText", item["label"]) for item in items}
        ours = {name for name in names if ("__" in name or "_monitor" in name) and not name.endswith("!")}
        if wanted - names or ours:
            found.append(f"completion of `{typed}` lacks {wanted - names}, and has {ours}")
    for place, wanted in DEFINITIONS:
        targets = editor.ask("definition", at(place))
        lines = {SAMPLE.split("\n")[target["range"]["start"]["line"]] for target in targets}
        if len(lines) != 1 or wanted not in min(lines):
            found.append(f"the definition of `{place}` is {lines}")
    for place, uses in RENAMINGS:
        answer = editor.ask("rename", at(place), newName="other")
        edits = [edit["newText"] for change in answer.get("documentChanges", []) for edit in change["edits"]]
        if edits != ["other"] * uses:
            found.append(f"renaming `{place}` gives {answer}")
    for place, wanted in HOVERS:
        if wanted not in (answer := str(editor.ask("hover", at(place)))):
            found.append(f"hovering over `{place}` gives {answer}")
    found += [f"a diagnostic: {item}" for item in editor.ask("diagnostic", SAMPLE)["items"]]
    return found


if __name__ == "__main__":
    editor = Editor(Path(sys.argv[1]), SAMPLE)
    try:
        all_faults = faults(editor)
    finally:
        editor.server.kill()
    print("\n".join(all_faults) or "the editor answers every request")
    sys.exit(bool(all_faults))
