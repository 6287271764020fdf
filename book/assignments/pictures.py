"""The pictures of a Markdown cell, in the forms that Jupyter, Colab and VS Code write."""

import hashlib
import html
import re
from base64 import b64encode
from collections.abc import Mapping
from urllib.parse import unquote

SVG = "image/svg+xml"
# What browsers show. No script in an SVG runs as long as it is the source of an <img>.
SHOWN_TYPES = (*(f"image/{x}" for x in "png jpeg jpg gif webp bmp avif".split()), SVG)

Bundle = Mapping[str, str]  # one picture, by its media types

_BASE64 = re.compile(r"[A-Za-z0-9+/=\n]+")
_DEFINITION = re.compile(r"(?m)^ {0,3}\[([^\[\]\n]+)\]:\s*(<?(?:data|attachment):.*)$")
_PICTURE = re.compile(
    r"""(?P<code>```.*?```|`[^`\n]+`)
    | !\[(?P<alt>[^\[\]]*(?:\[[^\[\]]*\][^\[\]]*){0,9})\]
      (?: \((?P<inline><[^<>\n]*>[^()\n]*|[^()]*(?:\([^()]*\)[^()]*){0,99})\)
        | \[(?P<label>[^\[\]]*)\] )?
    | <img\b[^<>]*?\ssrc\s*=\s*(?P<src>"[^"<>]*"|'[^'<>]*'|[^\s<>]++)[^<>]*+>
    | (?P<svg><svg\b(?:[^<]*<(?!/?svg\b))*[^<]*</svg>)""",
    re.VERBOSE | re.DOTALL | re.IGNORECASE,
)


def is_base64(value: object) -> bool:
    return isinstance(value, str) and bool(_BASE64.fullmatch(value))


def shown_form(bundle: Bundle) -> tuple[str, str] | None:
    """The type and base64 of a picture that a browser can show. An SVG may come as text."""
    for kind in SHOWN_TYPES:
        if is_base64(data := bundle.get(kind, "")):
            return kind, data.replace("\n", "")
        if kind == SVG and "<svg" in data:
            return kind, b64encode(data.encode("utf-8", "replace")).decode()
    return None


def data_address(bundle: Bundle) -> str:
    """The source for an <img>, or nothing if the bundle holds no picture."""
    form = shown_form(bundle)
    return "data:{};base64,{}".format(*form) if form else ""


def named_attachments(source: str, attachments: Mapping[str, Bundle]) -> set[str]:
    """The attachments that a text refers to. Editors also keep those that it no longer does."""
    found: set[str] = set()
    for text in (source, unquote(source)):
        for rest in text.split("attachment:")[1:]:
            # The longest name that fits, so that "a.png (1)" does not also mean "a.png".
            ends = [len(rest), *(end.start() for end in re.finditer(r"""[\s)>"']""", rest[:300]))]
            names = [rest[:end] for end in ends if rest[:end] in attachments]
            found.update(sorted(names, key=len)[-1:])
    return found


def _address(target: str) -> str:
    """What stands in a Markdown image's parentheses, without angle brackets or a title."""
    target = target.strip()
    if target.startswith("<"):
        return target[1:].partition(">")[0]
    return re.sub(r"""\s("[^"]*"|'[^']*')$""", "", target).strip()


def _bundle_at(address: str, attachments: Mapping[str, Bundle]) -> Bundle:
    if address.startswith("attachment:"):
        name = address.removeprefix("attachment:")
        return attachments.get(name) or attachments.get(unquote(name), {})
    head, _, data = address.partition(",")
    kind = re.match(r"data:([^;]*)", head.lower())
    return {kind[1]: unquote(data)} if kind else {}


def attach_pictures(
    source: str, attachments: Mapping[str, Bundle]
) -> tuple[str, dict[str, dict[str, str]], list[str]]:
    """Write each picture as ![](attachment:NAME), where NAME is a digest of its content.

    Returns the new text, its attachments, and the names of the pictures that cannot be shown.
    """
    attached: dict[str, dict[str, str]] = {}
    missing: list[str] = []
    seen: set[str] = set()
    definitions = {key.lower(): _address(target) for key, target in _DEFINITION.findall(source)}

    def attach(address: str) -> str:
        if address in seen:  # or a short text could make a page of any size
            return "`[the same picture again]`"
        seen.add(address)
        if form := shown_form(_bundle_at(address, attachments)):
            name = hashlib.sha256(form[1].encode()).hexdigest()[:20]
            attached[name] = dict([form])
            # A paragraph of its own, since Markdown is not read inside HTML or after an indent.
            return f"\n\n![](attachment:{name})\n\n"
        name = address.partition(",")[0] if address.startswith("data:") else unquote(address)
        missing.append(" ".join(name.removeprefix("attachment:")[:80].replace("`", "").split()))
        return f"`[picture that cannot be shown: {missing[-1]}]`"

    def rewrite(match: re.Match[str]) -> str:
        if svg := match["svg"]:
            if "xmlns=" not in svg:  # a page may omit it, and a picture may not
                svg = f'<svg xmlns="http://www.w3.org/2000/svg"{svg[4:]}'
            return attach(data_address({SVG: svg}))
        if match["src"]:
            return attach(html.unescape(match["src"].strip("\"'")))
        if match["inline"] is not None:
            return attach(_address(match["inline"]))
        address = definitions.get((match["label"] or match["alt"] or "").lower())
        return attach(address) if address else match[0]

    text = _PICTURE.sub(rewrite, _DEFINITION.sub("", source))
    for name in sorted(named_attachments(text, attachments) - set(attached)):  # in a link, say
        text += attach(f"attachment:{name}")
    return text, attached, missing
