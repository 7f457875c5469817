"""Writes CGATS files."""

import re
from collections.abc import Iterable, Mapping, Sequence

_STANDARD_KEYWORDS = {"ORIGINATOR", "DESCRIPTOR", "CREATED", "INSTRUMENTATION"}


def format_cgats(
    kind: str, keywords: Mapping[str, str], columns: Sequence[str], rows: Iterable[Sequence[object]]
) -> str:
    """A CGATS file whose first line is `kind`: CGATS.17, or one of Argyll's CTI1 to CTI3."""

    def cell(value: object) -> str:
        if isinstance(value, str):
            return '"' + re.sub(r"[^ !#-~]", "_", value) + '"'
        return f"{value:.4f}" if isinstance(value, float) else str(value)

    lines = [kind, ""]
    for keyword, value in keywords.items():
        if keyword not in _STANDARD_KEYWORDS:
            lines.append(f'KEYWORD "{keyword}"')
        lines.append(f"{keyword} {cell(value)}")
    data = ["\t".join(map(cell, row)) for row in rows]
    lines += [
        f'KEYWORD "{column}"'
        for column in columns
        if column.startswith(("SPEC_", "SAMPLE_L", "SPOT_"))
    ]
    lines += [f"NUMBER_OF_FIELDS {len(columns)}", "BEGIN_DATA_FORMAT", "\t".join(columns)]
    lines += ["END_DATA_FORMAT", f"NUMBER_OF_SETS {len(data)}", "BEGIN_DATA", *data, "END_DATA", ""]
    return "\n".join(lines)
