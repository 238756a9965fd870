"""The reference of the Python interface, from its signatures and docstrings."""

import dataclasses
import inspect
import re
from collections.abc import Iterator
from functools import cache
from typing import Any, get_args, get_type_hints

import refmodel
from manual.markdown import prose, table
from refmodel import testbench
from refmodel.api.reading import ReadingOptions
from refmodel.api.request import entries_in
from refmodel.api.result import Result
from refmodel.channel.synchroniser import Synchronised
from refmodel.codes.stream import StreamEncoder
from refmodel.decoders.base import Decoded, Signal, SoftOutput, Trace
from refmodel.design.stream import StreamDecoder
from refmodel.settings import Settings
from refmodel.vectors.vector_set import Frame, VectorSet

_CODE = "encode depuncture"
_STRUCTURE = "from_poly2trellis to_poly2trellis"

# The members that are promised. Any other may change, whatever its name.
MEMBERS = {
    "Design": "encode transmit quantise demap decode decode_report decode_soft trace synchronise "
    "stream_encoder stream_decoder following info to_dict to_toml",
    "ConvolutionalCode": f"{_CODE} {_STRUCTURE}",
    "TableCode": f"{_CODE} {_STRUCTURE}",
    "TurboCode": _CODE,
    "GfRscCode": _CODE,
    "GfPolynomialCode": _CODE,
    "OptimalColumnCode": _CODE,
    "Quantiser": "quantise to_words from_words peak",
    "Viterbi": "decode trace",
    "ListViterbi": "decode list_paths",
    "MaxLogMap": "decode decode_soft trace",
    "LogMap": "decode decode_soft trace",
    "StateSpace": "of generator parity_check truncated_generator truncated_parity_check "
    "is_equivalent systematic to_code to_table",
    "Driver": "send",
    "Monitor": "clear wait",
    "Scoreboard": "add check",
    "StreamEncoder": "push finish",
    "StreamDecoder": "push finish",
    "Frame": "prior",
}
# Users get these from `Design` and `read_vectors`, and never make one.
RETURNED = [
    Decoded,
    SoftOutput,
    Trace,
    Signal,
    Synchronised,
    StreamEncoder,
    StreamDecoder,
    VectorSet,
    Frame,
]


def public() -> dict[str, Any]:
    found = {name: getattr(refmodel, name) for name in dir(refmodel) if name[0] != "_"}
    return found | {f"testbench.{name}": getattr(testbench, name) for name in testbench.__all__}


@cache
def result_types() -> list[type]:
    """Return each class of result, followed by those that its attributes hold."""

    def within(hint: Any) -> Iterator[type]:
        if isinstance(hint, type) and dataclasses.is_dataclass(hint):
            yield hint
            hints = get_type_hints(hint)
            yield from (each for name in attributes(hint) for each in within(hints[name]))
        for argument in get_args(hint):
            yield from within(argument)

    returned = [inspect.signature(each).return_annotation for each in _functions().values()]
    returned = [kind for kind in returned if issubclass(kind, Result)]
    return list(dict.fromkeys(each for hint in returned for each in within(hint)))


def attributes(kind: Any) -> list[str]:
    fields = dataclasses.fields(kind) if dataclasses.is_dataclass(kind) else ()
    return [each.name for each in fields if not each.metadata.get("hidden") and each.name[0] != "_"]


def members(kind: type) -> list[str]:
    if kind is Result:
        return ["to_dict", "from_dict"]
    if not issubclass(kind, Result):
        return MEMBERS.get(kind.__name__, "").split()
    return [n for n, each in vars(kind).items() if n[0] != "_" and _is_member(each)]


def arguments(function: Any) -> list[inspect.Parameter]:
    """The parameters that a caller may give, with the reading options spelt out."""
    found = []
    for name, each in inspect.signature(function).parameters.items():
        if ReadingOptions in get_args(each.annotation):
            keyword = inspect.Parameter.KEYWORD_ONLY
            found += [
                inspect.Parameter(option, keyword, default=None)
                for option in ReadingOptions.__annotations__
            ]
        elif name != "self" and name[0] != "_":
            found.append(each.replace(annotation=each.empty))
    return found


def is_constructed(kind: type) -> bool:
    """Whether users call the class, with arguments other than a table's keys."""
    is_made = kind in (refmodel.Design, refmodel.Trellis, *RETURNED, *result_types())
    return not (is_made or issubclass(kind, Exception | Settings | Result))


def functions() -> str:
    parts = []
    for name, each in _functions().items():
        kind = inspect.signature(each).return_annotation
        link = f"{'results' if issubclass(kind, Result) else 'classes'}.md#{kind.__name__.lower()}"
        named, text = f"`{kind.__name__}`", _docstring(each)
        if f"It returns a {named}" not in text.replace(" an ", " a "):
            text += f"\nIts result has the type {named}.\n"
        before, _, after = text.rpartition(named)
        parts += [f"## `{name}`\n", _signature(f"refmodel.{name}", each)]
        parts.append(f"{before}[{named}]({link}){after}")
    return "\n".join(parts)


def classes(names: str) -> str:
    known = {kind.__name__: kind for kind in (*public().values(), *RETURNED)}
    return "\n".join(_class(known[name], "###") for name in names.split())


def results() -> str:
    return "\n".join(_class(kind, "##") for kind in (Result, *result_types()))


def _functions() -> dict[str, Any]:
    return {name: each for name, each in public().items() if inspect.isfunction(each)}


def _is_member(each: object) -> bool:
    return inspect.isfunction(each) or isinstance(each, property)


def _class(kind: type, heading: str) -> str:
    parts = [f"{heading} `{kind.__name__}`\n"]
    parts += [_signature(kind.__name__, kind)] if is_constructed(kind) else []
    parts.append(_docstring(kind))
    if kind in (*RETURNED, *result_types()) and (names := attributes(kind)):
        hints = get_type_hints(kind)
        parts.append(table(["Attribute", "Type"], ((f"`{n}`", _type(hints[n])) for n in names)))
    for name in members(kind):
        member = getattr(kind, name)
        call = _call(member) if callable(member) else ""
        parts.append(f"**`{name}{call}`**\n\n{_docstring(member)}")
    return "\n".join(parts)


def _type(hint: Any) -> str:
    text = inspect.formatannotation(hint).replace("NoneType", "None")
    text = re.sub(r"(numpy\.)?(ndarray|NDArray)\[(.*?dtype\[.*?\]|[^]]*)\]", "ndarray", text)
    text = re.sub(r"\b(\w+\.)+(?=\w)", "", text)
    text = re.sub(r"^Optional\[(.*)\]$", r"\1 | None", text)
    return f"`{text.replace(' | ', ' or ')}`"


def _call(function: Any) -> str:
    return str(inspect.Signature(arguments(function))).replace("'", '"')


def _signature(name: str, function: Any) -> str:
    lines = [f"{name}("]
    for piece in re.split(r"(?<=,) ", _call(function)[1:]):
        if len(lines[-1] + piece) > 84:
            lines.append("   ")
        lines[-1] += piece if lines[-1].endswith("(") else f" {piece}"
    return "```text\n{}\n```\n".format("\n".join(lines))


def _docstring(owner: Any) -> str:
    text = inspect.getdoc(owner)
    if not text:
        raise ValueError(f"{owner} is public, so it needs a docstring")
    text, prompt, example = text.partition(">>>")
    parts = []
    for paragraph in filter(None, text.strip().split("\n\n")):
        title, _, body = paragraph.partition(":\n")
        if title == "Args":
            rows = (
                (", ".join(f"`{name}`" for name in names.split(", ")), prose(meaning))
                for names, meaning in entries_in(body).items()
            )
            parts.append(table(["Argument", "Meaning"], rows))
        elif title == "Returns":
            said = prose(body)
            parts.append(f"It returns {said[0].lower()}{said[1:]}\n")
        else:
            parts.append(f"{prose(paragraph)}\n")
    if prompt:
        parts.append(f"```pycon\n{prompt}{example}\n```\n")
    return "\n".join(parts)
