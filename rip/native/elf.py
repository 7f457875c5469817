"""Makes an x86-64 ELF object runnable in this process.

LLVM's own loader does the same for every system, but importing it takes longer than screening a
page. A kernel needs little: constants, absolute addresses, and a few functions of the C library.
Any other object is declined, and left to LLVM. The layouts are those of the System V ABI.
"""

import ctypes
import mmap
import struct
import sys
from typing import NamedTuple

_MAGIC = b"\x7fELF\x02\x01"  # 64 bits, little-endian.
_RELOCATABLE_X86_64 = b"\x01\x00\x3e\x00"
_PROGRAM, _SYMBOLS, _RELOCATIONS = 1, 2, 4
_WRITABLE, _ALLOCATED = 1, 2
_ABSOLUTE_64 = 1
_UNDEFINED = 0

_kept: list[mmap.mmap] = []


class _Section(NamedTuple):
    name: int
    kind: int
    flags: int
    address: int
    offset: int
    size: int
    link: int
    target: int
    alignment: int
    entry_size: int


def load(code: bytes, entry: str) -> int | None:
    """The address of the function `entry`, or None if the object is declined."""
    if sys.platform != "linux" or code[:6] != _MAGIC or code[16:20] != _RELOCATABLE_X86_64:
        return None
    table, count, names = struct.unpack_from("<Q12xHH", code, 0x28)
    sections = [
        _Section(*struct.unpack_from("<2I4Q2I2Q", code, table + 64 * n)) for n in range(count)
    ]

    def content(section: _Section) -> bytes:
        return code[section.offset : section.offset + section.size]

    def text(strings: int, at: int) -> str:
        start = sections[strings].offset + at
        return code[start : code.index(0, start)].decode()

    image, starts = bytearray(), {}
    for number, section in enumerate(sections):
        name = text(names, section.name)
        constant = not section.flags & _WRITABLE or ".rel.ro" in name
        if section.kind == _PROGRAM and section.flags & _ALLOCATED and constant:
            image += bytes(-len(image) % max(section.alignment, 1))
            starts[number] = len(image)
            image += content(section)

    memory = mmap.mmap(-1, len(image), mmap.MAP_PRIVATE)
    base, libc = ctypes.addressof(ctypes.c_char.from_buffer(memory)), ctypes.CDLL(None)
    (symbol_table,) = (section for section in sections if section.kind == _SYMBOLS)
    symbols = [
        (text(symbol_table.link, name), section, offset)
        for name, section, offset in struct.iter_unpack("<I2xHQ8x", content(symbol_table))
    ]

    def address_of(name: str, section: int, offset: int) -> int | None:
        if section == _UNDEFINED:
            return ctypes.cast(getattr(libc, name, 0), ctypes.c_void_p).value
        return base + starts[section] + offset if section in starts else None

    for section in sections:
        if section.kind == _RELOCATIONS and section.target in starts:
            for at, kind, symbol, addend in struct.iter_unpack("<Q2Iq", content(section)):
                address = address_of(*symbols[symbol])
                if kind != _ABSOLUTE_64 or address is None:
                    return None
                struct.pack_into("<Q", image, starts[section.target] + at, address + addend)

    memory.write(image)
    runnable = mmap.PROT_READ | mmap.PROT_EXEC
    if libc.mprotect(ctypes.c_void_p(base), ctypes.c_size_t(len(image)), runnable):
        return None
    _kept.append(memory)
    return next(address_of(*symbol) for symbol in symbols if symbol[0] == entry)
