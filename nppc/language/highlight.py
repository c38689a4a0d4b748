"""A Pygments lexer for .npp programs, which Pygments finds through an entry point."""

from typing import Any, ClassVar

from pygments.lexer import RegexLexer, bygroups, default, words
from pygments.token import Comment, Keyword, Name, Number, Operator, Punctuation, String, Whitespace

from nppc.language.interpreter.functions import BUILTINS
from nppc.language.syntax.literals import OPERATOR_WORDS, RESERVED

_NAME = r"[^\W\d][\w\u0300-\u036f]*"


class NppLexer(RegexLexer):  # type: ignore[misc]
    """Syntax highlighting for .npp programs."""

    name = "NPP"
    aliases: ClassVar[list[str]] = ["npp"]
    filenames: ClassVar[list[str]] = ["*.npp"]
    mimetypes: ClassVar[list[str]] = ["text/x-npp"]

    # `if` and `else` are keywords only after a complete operand, which the state `after` marks.
    tokens: ClassVar[dict[str, list[Any]]] = {
        "root": [
            (r"(\n[ \t]+)(if|else)(?= [^=])", bygroups(Whitespace, Keyword)),  # Continuation.
            (r"\s+", Whitespace),
            (r"#.*", Comment.Single),
            (r'"(?:[^"\\\n]|\\.)*"|[“”„][^"“”\n]*["“”]', String.Double, "after"),
            (r"\.\.", Operator),
            (r"(?:\d[\d_]*(?:\.\d[\d_]*)?|\.\d[\d_]*)(?:[eE][-+]?\d+)?", Number, "after"),
            (rf"(\.)({_NAME})", bygroups(Punctuation, Name.Attribute), "after"),
            (rf"(define)(\s+)({_NAME})", bygroups(Keyword, Whitespace, Name.Function)),
            (r"(with)(\s+)(copies)(?=\s*=)", bygroups(Keyword, Whitespace, Keyword)),
            (rf"{_NAME}(?=\s*=(?!=))", Name),
            (words(("true", "false"), suffix=r"\b"), Keyword.Constant, "after"),
            (words(OPERATOR_WORDS, suffix=r"\b"), Operator.Word),
            (words(sorted(RESERVED), suffix=r"\b"), Keyword),
            (words(list(BUILTINS), suffix=r"(?=\s*\()"), Name.Builtin),
            (_NAME, Name, "after"),
            (r"[-+*/%=!<>≠≤≥⩽⩾÷\u2212\u2013\u00d7]+", Operator),
            (r"[)\]]", Punctuation, "after"),
            (r"[(\[{},;.]", Punctuation),
        ],
        "after": [(r"([ \t]*)(if|else)\b", bygroups(Whitespace, Keyword), "#pop"), default("#pop")],
    }
