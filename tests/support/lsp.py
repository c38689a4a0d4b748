"""A test client for `nppc lsp`, which runs in a separate process."""

import asyncio
import sys
from collections import defaultdict

from lsprotocol import types as lsp
from pygls.lsp.client import LanguageClient

SECONDS = 60


def position_at(text, offset):
    """Return the position of an offset in UTF-16 code units, the protocol's default."""
    lines = text[:offset].replace("\r\n", "\n").replace("\r", "\n").split("\n")
    return lsp.Position(len(lines) - 1, len(lines[-1].encode("utf-16-le", "surrogatepass")) // 2)


class Editor:
    """Simulates an editor, with a blocking method for each request."""

    def __init__(self, folder, command=(sys.executable, "-m", "nppc", "lsp"), encodings=None):
        self.folder = folder
        self.client = LanguageClient("test", "1")
        self.loop = asyncio.new_event_loop()
        self.versions = {}
        self.published = defaultdict(asyncio.Queue)
        self.complaints = []

        @self.client.feature(lsp.TEXT_DOCUMENT_PUBLISH_DIAGNOSTICS)
        def published(params):
            self.published[params.uri].put_nowait(params)

        @self.client.feature(lsp.WINDOW_SHOW_MESSAGE)
        def complained(params):
            self.complaints.append(params.message)

        self.wait(lambda: self.client.start_io(*command))
        self.process = self.client._server
        general = lsp.GeneralClientCapabilities(position_encodings=encodings)
        params = lsp.InitializeParams(
            lsp.ClientCapabilities(general=general), root_uri=folder.as_uri()
        )
        self.wait(lambda: self.client.initialize_async(params))
        self.client.initialized(lsp.InitializedParams())

    def wait(self, start):
        async def limited():
            return await asyncio.wait_for(start(), SECONDS)

        return self.loop.run_until_complete(limited())

    def uri(self, name):
        return name if ":" in name else (self.folder / name).as_uri()

    def type(self, text, name="main.npp"):
        """Open the document with this text, or replace its text if it is open."""
        uri = self.uri(name)
        version = self.versions[uri] = self.versions.get(uri, 0) + 1
        if version == 1:
            item = lsp.TextDocumentItem(uri, "npp", version, text)
            self.client.text_document_did_open(lsp.DidOpenTextDocumentParams(item))
        else:
            change = lsp.TextDocumentContentChangeWholeDocument(text)
            document = lsp.VersionedTextDocumentIdentifier(version=version, uri=uri)
            self.client.text_document_did_change(
                lsp.DidChangeTextDocumentParams(document, [change])
            )

    def close(self, name):
        del self.versions[self.uri(name)]
        self.client.text_document_did_close(lsp.DidCloseTextDocumentParams(self.document(name)))

    def document(self, name="main.npp"):
        return lsp.TextDocumentIdentifier(self.uri(name))

    def diagnostics(self, name="main.npp"):
        """Return the next diagnostics that are published for the document's latest version."""
        uri = self.uri(name)
        while (params := self.wait(self.published[uri].get)).version != self.versions.get(uri):
            pass
        return list(params.diagnostics)

    def ask(self, feature, position, name="main.npp"):
        """Send a "hover", "completion" or "definition" request, and return the reply."""
        params = getattr(lsp, f"{feature.title()}Params")(self.document(name), position)
        return self.wait(lambda: getattr(self.client, f"text_document_{feature}_async")(params))

    def at_cursor(self, feature, text, name="main.npp"):
        """Type the text, and send a request at its `|`."""
        self.type(text.replace("|", ""), name)
        return self.ask(feature, position_at(text, text.index("|")), name)

    def format(self, name="main.npp"):
        params = lsp.DocumentFormattingParams(self.document(name), lsp.FormattingOptions(4, True))
        return self.wait(lambda: self.client.text_document_formatting_async(params))

    def quit(self):
        """Shut the server down, and return its exit status and standard error."""
        self.wait(lambda: self.client.shutdown_async(None))
        self.client.exit(None)
        errors = self.wait(self.process.stderr.read)
        self.wait(self.client.stop)
        self.loop.close()
        return self.process.returncode, errors.decode()
