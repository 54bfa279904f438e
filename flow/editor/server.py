"""The language server, over standard input and output."""

import re
from importlib.metadata import version
from pathlib import Path

from lsprotocol import types
from pygls.lsp.server import LanguageServer
from pygls.workspace import PositionCodec

from ...dsl.errors import Mistake, Place
from ...dsl.formatter import formatted
from ..catalogue import catalogue
from ..registry import Registry
from .advice import Adviser
from .cursor import Cursor, cursor_at

KINDS = {
    "stage": types.CompletionItemKind.Function,
    "method": types.CompletionItemKind.Method,
    "argument": types.CompletionItemKind.Property,
    "value": types.CompletionItemKind.EnumMember,
    "recipe": types.CompletionItemKind.Function,
    "variable": types.CompletionItemKind.Variable,
    "keyword": types.CompletionItemKind.Keyword,
}
Changed = types.DidOpenTextDocumentParams | types.DidChangeTextDocumentParams | types.DidSaveTextDocumentParams


def markdown(text: str) -> types.MarkupContent:
    return types.MarkupContent(types.MarkupKind.Markdown, text)


def span(codec: PositionCodec, place: Place) -> types.Range:
    """Editors count columns in their own units, mostly those of UTF-16."""
    line, start = max(place.line - 1, 0), max(place.column - 1, 0)
    ends = (codec.client_num_units(place.text.ljust(end)[:end]) for end in (start, start + place.width))
    return types.Range(*(types.Position(line, end) for end in ends))


class FlowServer(LanguageServer):
    def __init__(self) -> None:
        super().__init__("boardflow", version("boardflow"), text_document_sync_kind=types.TextDocumentSyncKind.Full)
        self.registry = Registry()
        self.catalogue = catalogue(self.registry)

    def adviser(self, uri: str) -> Adviser:
        document = self.workspace.get_text_document(uri)
        text = re.sub(r"\r\n?", "\n", document.source).replace("\ufeff", " ")
        return Adviser(text, Path(document.path), self.registry, self.catalogue)

    def cursor(self, adviser: Adviser, position: types.Position) -> Cursor:
        lines, codec = adviser.text.split("\n"), self.workspace.position_codec
        line = lines[position.line] if position.line < len(lines) else ""
        column = next(
            (n for n in range(len(line)) if codec.client_num_units(line[:n]) >= position.character), len(line)
        )
        return cursor_at(adviser.text, sum(len(one) + 1 for one in lines[: position.line]) + column)

    def word_span(self, adviser: Adviser, cursor: Cursor) -> types.Range:
        before = adviser.text[: cursor.start].split("\n")
        place = Place("", len(before), len(before[-1]) + 1, len(cursor.word), before[-1] + cursor.word)
        return span(self.workspace.position_codec, place)


def diagnose(ls: FlowServer, params: Changed) -> None:
    uri, found = params.text_document.uri, []
    for place, mistake, error in ls.adviser(uri).diagnostics():
        elsewhere = f"{mistake.place}: " if mistake.place and mistake.place != place else ""
        message = f"{elsewhere}{mistake.message}\n{mistake.remedy}".strip()
        where = span(ls.workspace.position_codec, place)
        severity = types.DiagnosticSeverity.Error if error else types.DiagnosticSeverity.Warning
        found.append(types.Diagnostic(where, message, severity, source="boardflow"))
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(uri, found))


def forget(ls: FlowServer, params: types.DidCloseTextDocumentParams) -> None:
    ls.text_document_publish_diagnostics(types.PublishDiagnosticsParams(params.text_document.uri, []))


def complete(ls: FlowServer, params: types.CompletionParams) -> list[types.CompletionItem]:
    adviser = ls.adviser(params.text_document.uri)
    cursor = ls.cursor(adviser, params.position)
    offers, where = {offer.name: offer for offer in reversed(adviser.offers(cursor))}, ls.word_span(adviser, cursor)
    edits = {name: types.TextEdit(where, offer.insert or name) for name, offer in offers.items()}
    return [
        types.CompletionItem(name, kind=KINDS[offer.kind], documentation=markdown(offer.help), text_edit=edits[name])
        for name, offer in reversed(offers.items())
    ]


def hover(ls: FlowServer, params: types.HoverParams) -> types.Hover | None:
    adviser = ls.adviser(params.text_document.uri)
    cursor = ls.cursor(adviser, params.position)
    meaning = adviser.meaning(cursor)
    return types.Hover(markdown(meaning.help), ls.word_span(adviser, cursor)) if meaning else None


def define(ls: FlowServer, params: types.DefinitionParams) -> types.Location | None:
    adviser = ls.adviser(params.text_document.uri)
    meaning = adviser.meaning(ls.cursor(adviser, params.position))
    if not (meaning and meaning.place):
        return None
    here = meaning.place.file == str(adviser.path)
    uri = params.text_document.uri if here else Path(meaning.place.file).resolve().as_uri()
    return types.Location(uri, span(ls.workspace.position_codec, meaning.place))


def lay_out(ls: FlowServer, params: types.DocumentFormattingParams) -> list[types.TextEdit]:
    text = ls.adviser(params.text_document.uri).text
    try:
        new = formatted(text, "")
    except Mistake:
        return []  # the diagnostics already say why
    whole = types.Range(types.Position(0, 0), types.Position(text.count("\n") + 1, 0))
    return [types.TextEdit(whole, new)] if new != text else []


def serve() -> None:
    server = FlowServer()
    for event in (types.TEXT_DOCUMENT_DID_OPEN, types.TEXT_DOCUMENT_DID_CHANGE, types.TEXT_DOCUMENT_DID_SAVE):
        server.feature(event)(diagnose)
    server.feature(types.TEXT_DOCUMENT_DID_CLOSE)(forget)
    server.feature(types.TEXT_DOCUMENT_COMPLETION, types.CompletionOptions(trigger_characters=list("($=.")))(complete)
    server.feature(types.TEXT_DOCUMENT_HOVER)(hover)
    server.feature(types.TEXT_DOCUMENT_DEFINITION)(define)
    server.feature(types.TEXT_DOCUMENT_FORMATTING)(lay_out)
    server.start_io()
