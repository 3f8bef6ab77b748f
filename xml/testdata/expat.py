"""Reads documents with expat: a JSON list of base64 in, a list of readings out."""

import base64
import json
import sys
from xml.parsers import expat


def name(qualified):
    parts = qualified.split("\x01")
    if len(parts) == 1:
        return qualified
    prefix = parts[2] + ":" if len(parts) == 3 else ""
    return f"{prefix}{{{parts[0]}}}{parts[1]}"


def read(document):
    items = []
    in_doctype = False

    def add(*parts):
        if not in_doctype:
            items.append(" ".join(part or "" for part in parts))

    def text(data):
        if items[-1].startswith("text "):
            items[-1] += data
        else:
            add("text", data)

    def start(element, attributes):
        add("start", name(element))
        for attribute, value in attributes.items():
            add("attribute", name(attribute), value)

    def doctype(inside):
        nonlocal in_doctype
        in_doctype = inside

    parser = expat.ParserCreate(namespace_separator="\x01")
    parser.namespace_prefixes = True
    parser.SetParamEntityParsing(expat.XML_PARAM_ENTITY_PARSING_ALWAYS)
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: add("end")
    parser.CharacterDataHandler = text
    parser.StartNamespaceDeclHandler = lambda prefix, uri: add("xmlns", prefix, uri)
    parser.CommentHandler = lambda data: add("comment", data)
    parser.ProcessingInstructionHandler = lambda target, data: add("pi", target, data)
    parser.StartDoctypeDeclHandler = lambda *_: doctype(True)
    parser.EndDoctypeDeclHandler = lambda: doctype(False)
    parser.SkippedEntityHandler = lambda *_: add("reference")
    parser.ExternalEntityRefHandler = lambda *_: add("reference") or 1
    try:
        parser.Parse(document, True)
    except (expat.ExpatError, LookupError, ValueError) as error:
        return {"Error": str(error)}
    return {"Items": items}


json.dump([read(base64.b64decode(document)) for document in json.load(sys.stdin)], sys.stdout)
