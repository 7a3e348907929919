"""Write the API reference, docs/api.md, from the numpydoc docstrings.

Usage: python scripts/api_reference.py
"""

import inspect
import re
import textwrap
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path

import segmode
from segmode import engine, estimators, plots

PAGE = Path(__file__).resolve().parents[1] / "docs" / "api.md"
PACKAGES = (segmode, engine, estimators, plots)
_INTRODUCTION = """# API reference

This page lists every public name, and programs that use these names keep working in later releases.
All other modules are internal. `python scripts/api_reference.py` generates the page from the docstrings."""
_SECTION = re.compile(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", re.MULTILINE)
_LIST_SECTIONS = {"Parameters", "Returns", "Attributes", "Raises", "Warns", "See Also"}


def public_members(owner: type) -> dict[str, object]:
    """Return the public methods and properties that segmode defines for a class."""
    members: dict[str, object] = {}
    for base in owner.__mro__:
        for name, member in vars(base).items():
            member = getattr(member, "__func__", member)
            if isinstance(member, property | cached_property):
                function = member.fget if isinstance(member, property) else member.func
            else:
                function = member if inspect.isfunction(member) else None
            # scikit-learn adds methods such as set_fit_request to its estimators' subclasses.
            if function and name[0] != "_" and function.__module__.startswith("segmode"):
                members.setdefault(name, member)
    documented = {name: inspect.getdoc(member) or "" for name, member in members.items()}
    return {x: members[x] for x in sorted(members) if not documented[x].startswith("Internal")}


def reference() -> str:
    """Return the text of the page."""
    blocks = [_INTRODUCTION]
    for package in PACKAGES:
        names = sorted(package.__all__, key=lambda name: (name[0].isupper(), name))
        blocks += [f"## {package.__name__}", inspect.getdoc(package), ", ".join(map(_code, names))]
        for name in names:
            item = getattr(package, name)
            blocks += [f"### {package.__name__}.{name}", *_describe(name, item)]
            for member_name, member in (
                public_members(item).items() if inspect.isclass(item) else ()
            ):
                blocks += [f"#### {name}.{member_name}", *_describe(member_name, member)]
    return "\n\n".join(blocks) + "\n"


def _describe(name: str, item: object) -> Iterator[str]:
    # scikit-learn wraps some methods, and the docstring of a class may be inherited.
    summary, *sections = _SECTION.split(inspect.getdoc(item) or "")
    if inspect.isfunction(item) or (inspect.isclass(item) and "Parameters" in sections):
        yield _code(f"{name}{_signature(item)}")
    yield _without_citations(summary.strip())
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        yield f"**{title}**"
        if title == "Examples":
            yield f"```pycon\n{body.strip()}\n```"
        elif title == "References":
            yield "\n".join(f"- {_one_line(x)}" for x in re.split(r"\.\. \[\w+\]", body)[1:])
        elif title in _LIST_SECTIONS:
            yield "\n".join(map(_list_item, re.split(r"\n(?=\S)", body.strip())))
        else:
            yield _without_citations(body.strip())


def _signature(item: object) -> inspect.Signature:
    """Return the signature without `self` and without annotations, which the docstring gives."""
    parameters = inspect.signature(item).parameters.values()
    return inspect.Signature(
        [x.replace(annotation=x.empty) for x in parameters if x.name not in ("self", "cls")]
    )


def _list_item(entry: str) -> str:
    head, _, text = entry.partition("\n")
    name, _, kind = head.partition(" : ")
    item = _code(name) + (f" ({kind})" if kind else "") + (f": {_one_line(text)}" if text else "")
    return textwrap.fill(
        item, 120, initial_indent="- ", subsequent_indent="  ", break_on_hyphens=False
    )


def _one_line(text: str) -> str:
    return _without_citations(" ".join(text.split()))


def _without_citations(text: str) -> str:
    """Remove reStructuredText's citation marks, such as [1]_, which Markdown would show as they are."""
    return re.sub(r"\s*\[\d+\]_", "", text)


def _code(text: str) -> str:
    return f"`{text}`"


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
