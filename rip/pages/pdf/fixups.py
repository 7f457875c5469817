"""A copy of a PDF file, amended where Ghostscript would print it wrong.

- A page or group that blends in RGB would take its black and CMYK through RGB; it blends in inks.
- Solid black tagged with another press's profile would become a tint of ours.
- A group that blends in a CMYK profile would turn black into four inks; it blends in ours.
- Grey in a soft mask would pass through a gamma, so that half opaque came out as a fifth.
- Lab with no range would be an error, though the range is optional.
- An image whose profile is for another colour space would be left out.
- Layers would follow their settings for the screen, and not those for print.
- A filled field that asks to be drawn afresh would keep its empty appearance.
- Document information that is not plain text can keep the file from opening.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from rip.core.input_file import InputFile
from rip.pages.pdf.file import File
from rip.pages.pdf.geometry import Leaf
from rip.pages.pdf.syntax import Malformed, Reference, Stream
from rip.pages.profiles import components_of, with_darkest_black
from rip.pages.request import PageColor

_LAB_RANGE = [-100, 100, -100, 100]  # The default.
_LINEAR_GREY = ["CalGray", {"WhitePoint": [0.9642, 1, 0.8249], "Gamma": 1}]


def always_needs_fixups(file: File) -> bool:
    """Whatever page of it is drawn."""
    information = map(file.get, file.entries(file.trailer.get("Info")).values())
    untidy = any(type(value) in (dict, list) for value in information)
    return untidy or _fields_are_stale(file) or bool(_layers_for_print(file))


def write_with_fixups(
    file: File, pages: Sequence[Leaf], color: PageColor, copy: InputFile, in_inks: bool = True
) -> None:
    """The changes follow the original as an incremental update.

    Without `in_inks`, pages and groups still blend in the space that they name.
    """
    copy.append_file(file.source)
    copy.append(b"\n")
    places = {}
    information = file.unused_reference()
    changes: dict[Reference, Any] = dict(_changes(file, pages, in_inks))
    changes[information] = {}
    for reference, body in _bodies(file, changes, color, in_inks):
        places[reference] = copy.size
        copy.append(_object(reference, body))
    trailer = {"Root": file.trailer.get("Root"), "Info": information, "Prev": file.table_offset}
    start = copy.size
    # Ghostscript rebuilds a file whose sections are of both kinds, and may then take old objects.
    if file.source.peek(file.table_offset, 16).lstrip().startswith(b"xref"):
        copy.append(_table(places, trailer | {"Size": information.number + 1}))
    else:
        own = Reference(information.number + 1)
        table = _table_stream(places | {own: start}, trailer | {"Size": own.number + 1})
        copy.append(_object(own, table))
    copy.append(b"startxref\n%d\n%%%%EOF\n" % start)


def _object(reference: Reference, body: bytes) -> bytes:
    return b"%d %d obj\n%s\nendobj\n" % (*reference, body)


def _table(places: dict[Reference, int], trailer: dict[str, Any]) -> bytes:
    rows = (
        b"%d 1\n%010d %05d n \n" % (n, at, generation)
        for (n, generation), at in sorted(places.items())
    )
    return b"xref\n0 1\n0000000000 65535 f \n%strailer\n%s\n" % (b"".join(rows), _spelled(trailer))


def _table_stream(places: dict[Reference, int], trailer: dict[str, Any]) -> bytes:
    listed = sorted(places)
    rows = (b"\1" + places[each].to_bytes(5) + each.generation.to_bytes(3) for each in listed)
    index = [n for each in listed for n in (each.number, 1)]
    return _stream(trailer | {"Type": "XRef", "W": [1, 5, 3], "Index": index}, b"".join(rows))


def _fields_are_stale(file: File) -> bool:
    return file.entry(file.entry(file.trailer.get("Root"), "AcroForm"), "NeedAppearances") is True


def _shows_no_text(file: File, field: Any) -> bool:
    appearance = file.entry(file.entry(field, "AP"), "N")
    kind = file.entry(field, "FT") or file.entry(file.entry(field, "Parent"), "FT")
    if kind not in ("Tx", "Ch") or not isinstance(appearance, Stream):
        return False
    pieces, filters = file.decode(appearance)
    return not filters and not any(re.search(rb"T[jJ]|Do", piece) for piece in pieces)


def _layers_for_print(file: File) -> dict[str, Any] | None:
    """The file's layer settings with print's as the default; None if print has none of its own."""
    root = file.trailer.get("Root")
    settings = file.entries(file.entry(root, "OCProperties"))
    states = {
        layer: state
        for layer in file.items(settings.get("OCGs"))
        if isinstance(layer, Reference)
        and (state := file.entry(file.entry(file.entry(layer, "Usage"), "Print"), "PrintState"))
    }
    if not states or not isinstance(root, Reference):
        return None
    default = dict(file.entries(settings.get("D")))
    for state in ("ON", "OFF"):
        listed = [layer for layer in file.items(default.get(state)) if isinstance(layer, Reference)]
        default[state] = [layer for layer in listed if layer not in states]
        default[state] += [layer for layer in states if states[layer] == state]
    return settings | {"D": default}


def _changes(file: File, pages: Sequence[Leaf], in_inks: bool) -> Iterator[tuple[Reference, Any]]:
    if layers := _layers_for_print(file):
        root = file.trailer["Root"]
        yield root, file.entries(root) | {"OCProperties": layers}
    for page in pages:
        entries = file.entries(page.node)
        for field in file.items(entries.get("Annots")) if _fields_are_stale(file) else ():
            if isinstance(field, Reference) and _shows_no_text(file, field):
                yield field, _without("AP", file.entries(field))
        group = file.entries(entries.get("Group"))
        if in_inks and isinstance(page.node, Reference) and "CS" in group:
            yield page.node, entries | {"Group": _without("CS", group)}


def _bodies(
    file: File, changes: dict[Reference, Any], color: PageColor, in_inks: bool
) -> Iterator[tuple[Reference, bytes]]:
    """Every object that differs from the file's. Of two for one reference, the later holds."""
    masks: set[Reference] = set()
    for reference in sorted({*file.objects(), *changes}):
        with suppress(Malformed):  # Perhaps no page needs it; the survey fails one that does.
            old = file.get(reference)
            if reference in changes or not isinstance(old, Stream):
                if (new := _mended(file, changes.get(reference, old), in_inks, masks)) != old:
                    yield reference, _spelled(new)
            elif profile := _new_profile(file, old, color):
                yield reference, _stream({"N": file.integer(old, "N")}, profile)
            elif (entries := _mended(file, old.entries, in_inks, masks)) != old.entries:
                yield reference, _stream(entries, _stored(file, old))
    for reference in sorted(masks):
        with suppress(Malformed):
            if isinstance(form := file.get(reference), Stream):
                resources = file.entries(form.entries.get("Resources"))
                spaces = {"DefaultGray": _LINEAR_GREY} | file.entries(resources.get("ColorSpace"))
                entries = form.entries | {
                    "Resources": resources | {"ColorSpace": spaces},
                    "Group": file.entries(form.entries.get("Group")),  # It must keep its space.
                }
                yield reference, _stream(_mended(file, entries, False, set()), _stored(file, form))


def _mended(file: File, value: Any, in_inks: bool, masks: set[Reference]) -> Any:
    """A value with the colour spaces in it put right. Its soft masks are added to `masks`."""
    match value:
        case {"S": "Luminosity", "G": Reference() as form}:
            masks.add(form)
        case ["Lab", detail] if file.entry(detail, "Range") is None:
            return ["Lab", file.entries(detail) | {"Range": _LAB_RANGE}]
        case {"S": "Transparency", "CS": space} if _is_tagged_cmyk(file, space):
            return value | {"CS": "DeviceCMYK"}
        case {"S": "Transparency", "CS": _} if in_inks:
            return _without("CS", value)
        case dict():
            return {key: _mended(file, part, in_inks, masks) for key, part in value.items()}
        case list():
            return [_mended(file, part, in_inks, masks) for part in value]
    return value


def _is_tagged_cmyk(file: File, space: Any) -> bool:
    parts = file.items(space)
    return parts[:1] == ["ICCBased"] and file.integer(parts[-1], "N") == 4


def _stored(file: File, stream: Stream) -> bytes:
    return file.source.read(stream.offset, file.stored_size(stream))


def _stream(entries: dict[str, Any], stored: bytes) -> bytes:
    return b"%s\nstream\n%s\nendstream" % (_spelled(entries | {"Length": len(stored)}), stored)


def _new_profile(file: File, stream: Stream, color: PageColor) -> bytes | None:
    if (stated := file.integer(stream, "N")) not in (1, 3, 4):
        return None
    profile = file.whole(stream)
    if (components := components_of(profile)) not in (None, stated):
        return bytes(128)  # With plainly no profile, Ghostscript takes the device's space.
    if components != 4:
        return None
    if color.output_profile and color.same_inks(profile):
        return color.output_profile()
    return with_darkest_black(profile)


def _without(unwanted: str, entries: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in entries.items() if key != unwanted}


def _spelled(value: Any) -> bytes:
    match value:
        case Reference():
            return b"%d %d R" % value
        case dict():
            return b"<<%s>>" % b" ".join(_spelled(part) for pair in value.items() for part in pair)
        case list():
            return b"[%s]" % b" ".join(map(_spelled, value))
        case str():
            name = value.encode(errors="surrogateescape")
            return b"/" + re.sub(rb"[^\w.+-]", lambda odd: b"#%02X" % odd[0][0], name)
        case bytes():
            return value
        case float():
            return b"%.6f" % value
    return b"null" if value is None else str(value).lower().encode()
