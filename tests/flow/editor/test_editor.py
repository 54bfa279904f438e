"""The language server through pygls's own client, and the grammar."""

import asyncio
import json
import re
import sys
from pathlib import Path

import pytest
from lsprotocol import types
from pygls.lsp.client import LanguageClient
from samples import LINE, ROOT

HOUSE = "# Scan a little.\nrecipe polish(r=2) = refine(scan mutate r<=$r)\n"
PLUGIN = """
from boardflow.flow.api import Stage
from pydantic import Field

class Weld(Stage, name="weld"):
    "Weld the chips on."
    heat: int = Field(300, description="In degrees.")
    def run(self) -> None: ...
"""


class Editor:
    """One open file. In the text that it is given, `§` marks the cursor."""

    def __init__(self):
        self.loop, self.client, self.version = asyncio.new_event_loop(), LanguageClient("test", "1"), 0
        self.file, self.diagnostics = (
            types.TextDocumentIdentifier(Path("my file.flow").resolve().as_uri()),
            asyncio.Queue(),
        )
        self.client.feature(types.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)(lambda params: self.diagnostics.put_nowait(params))
        self.wait(lambda: self.client.start_io(sys.executable, "-m", "boardflow.flow.cli", "lsp"))
        self.wait(lambda: self.client.initialize_async(types.InitializeParams(types.ClientCapabilities())))

    def wait(self, request):
        async def answered():
            return await asyncio.wait_for(request(), 60)

        return self.loop.run_until_complete(answered())

    def write(self, marked):
        text, before = marked.replace("§", ""), marked.partition("§")[0].split("\n")
        self.at, self.version = (
            types.Position(len(before) - 1, len(before[-1].encode("utf-16-le")) // 2),
            self.version + 1,
        )

        def send():
            if self.version == 1:
                self.client.text_document_did_open(
                    types.DidOpenTextDocumentParams(types.TextDocumentItem(self.file.uri, "boardflow", 1, text))
                )
            else:
                file = types.VersionedTextDocumentIdentifier(self.version, self.file.uri)
                self.client.text_document_did_change(
                    types.DidChangeTextDocumentParams(file, [types.TextDocumentContentChangeWholeDocument(text)])
                )
            return self.diagnostics.get()

        return self.wait(send).diagnostics

    def offers(self, marked):
        self.write(marked)
        return {
            item.label
            for item in self.wait(
                lambda: self.client.text_document_completion_async(types.CompletionParams(self.file, self.at))
            )
        }

    def hover(self, marked):
        self.write(marked)
        return self.wait(
            lambda: self.client.text_document_hover_async(types.HoverParams(self.file, self.at))
        ).contents.value

    def close(self):
        self.wait(lambda: self.client.shutdown_async(None))
        self.wait(lambda: (self.client.exit(None), self.client.stop())[1])
        self.loop.close()


@pytest.fixture
def editor(write, tmp_path, monkeypatch):
    write("house.flow", HOUSE)
    write("site/weld.py", PLUGIN)
    write("site/weld-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: weld\nVersion: 1.0\n")
    write("site/weld-1.0.dist-info/entry_points.txt", "[boardflow.stages]\nweld = weld:Weld\n")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
    started = Editor()
    yield started
    started.close()


def test_diagnostics_stand_at_the_mistake_and_go_with_it(editor):
    first, second = editor.write('partition\r\n  -> write("😀") -> plaec -> weld(heta=3)')
    assert (first.range.start.line, first.range.start.character, first.range.end.character) == (1, 20, 25)
    assert ("`place`" in first.message, "`heat`" in second.message) == (True, True)
    assert not editor.write(LINE)
    assert editor.write("use house\nplace -> house.polish(r=many)")[0].range.start.line == 1


def test_completion_and_hover_come_from_the_declarations(editor):
    assert {"place", "weld", "std.classic", "house.polish", "repeat"} <= editor.offers("use house\npartition -> §")
    assert {"scan", "anneal", "effort"} <= editor.offers("refine(§")
    assert {"r", "metric", "order"} <= editor.offers("refine(scan 2,4 mutate §)")
    assert {"euclid2", "euclid3"} <= editor.offers("refine(scan mutate metric=eu§)")
    assert editor.offers("weld(§)") == {"heat"}
    assert editor.offers("let radius = 2\nrefine(scan mutate r<=$§") == {"$radius"}
    assert "wirelength" in editor.offers("best(§)")
    assert not editor.offers("# pla§")
    assert "Weld the chips on." in editor.hover("we§ld")
    assert "In degrees." in editor.hover("weld(he§at=3)")
    assert "Scan a little." in editor.hover("use house\nhouse.pol§ish")


def test_it_knows_the_newer_words_and_warns_of_an_unused_let(editor):
    (warning,) = editor.write("let seeds = {1..9 by 2}\ntry [ place ] else [ skip ] -> best((wirelength * 2) keep=2)")
    assert (warning.severity, warning.range.start.character) == (types.DiagnosticSeverity.Warning, 4)
    assert {"if", "try", "else", "place"} <= editor.offers("if(boards>1) [ §")
    assert {"top_clock_mhz", "seconds"} <= editor.offers("if(§)") & editor.offers("best((copper + §))")
    assert {"keep", "per"} <= editor.offers("best(vias §)")
    assert "files" in editor.offers("read({§})")
    assert {"by", "log"} <= editor.offers("refine(effort={1..9 §})")
    assert editor.offers('let gap = 2\nwrite(f"a{§}")') == {"$gap"}
    assert "let gap = 2" in editor.hover('let gap = 2\nwrite(f"a{g§ap}")')
    assert "Higher is better" in editor.hover("best(-top_cl§ock_mhz)")


def test_it_goes_to_a_recipe_and_formats(editor):
    editor.write("use house\nplace->house.pol§ish( r=1 )   # fine")
    found = editor.wait(
        lambda: editor.client.text_document_definition_async(types.DefinitionParams(editor.file, editor.at))
    )
    assert (found.uri, found.range.start.line) == (Path("house.flow").resolve().as_uri(), 1)
    request = types.DocumentFormattingParams(editor.file, types.FormattingOptions(2, True))
    (edit,) = editor.wait(lambda: editor.client.text_document_formatting_async(request))
    assert edit.new_text == "use house\nplace -> house.polish(r=1)  # fine\n"


def test_the_grammar_colours_each_kind_of_word():
    rules = json.loads((ROOT / "editors/vscode/syntaxes/boardflow.tmLanguage.json").read_text("utf-8"))["patterns"]
    # Python wants each look-behind of one width, and flags for a group alone.
    patterns = (re.sub(r"^\(\?i\)(.*)", r"(?i:\1)", rule["match"]).replace("|→ )", ")") for rule in rules)
    whole = "|".join(f"({pattern})" for pattern in patterns)
    found = re.finditer(whole, 'LET a = "#" fine: place(4x9 r<=$a) -> orient # x')
    assert [(piece[0], rules[piece.lastindex - 1].get("name", ".").split(".")[0]) for piece in found] == [
        ("LET", "keyword"), ("a", ""), ("=", "keyword"), ('"#"', "string"), ("fine", "entity"), ("place", "entity"),
        ("4x9", "constant"), ("r", "variable"), ("<=", "keyword"), ("$a", "variable"), ("->", "keyword"),
        ("orient", "entity"), ("# x", "comment"),
    ]  # fmt: skip
    newer = 'requires if try else {files "a"} {1..9 by 2} {1..9 log 2} f"{a}" (1 * 2) log'
    found = re.finditer(whole, newer)
    kinds = {(piece[0], rules[piece.lastindex - 1].get("name", ".").split(".")[0]) for piece in found}
    keywords = ("requires", "if", "try", "else", "files", "by", "log", "*")
    assert {*((word, "keyword") for word in keywords), ('f"{a}"', "string"), ("log", "")} <= kinds
