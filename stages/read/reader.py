"""What all readers have: a file."""

from pydantic import Field

from ...flow.arguments import InputFile, Positional
from ...flow.context import Context
from ...flow.design import Source
from ...flow.stage import Stage
from ..formats.lines import Document


class Reader(Stage, name="read"):
    file: Positional[InputFile] = Field(description="A path from the flow file's folder.")

    def document(self, context: Context) -> Document:
        return Document(context.text(self.file), str(self.file))

    def source(self) -> Source:
        return Source(format=self.method_name, name=self.file.stem)
