#!/usr/bin/env python3
"""Checks that every file includes what it uses, and that the folders of core/ keep their order.

A newer compiler or library drops indirect includes, and precompiled headers and unity builds hide missing ones. A .cpp file may rely on
what its own header includes. With --fix, as in ./run format, what is missing is added.
"""
from __future__ import annotations

import re
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent

# Each folder includes only those before it.
LAYERS = ["base", "sphere", "dsp", "mesh", "bem", "acoustics", "design", "adaptive", "analysis", "io", "listen", "project", "listening_tests", "batch",
          "devices"]

STANDARD_NAMES = {
    "algorithm": "min max minmax clamp sort stable_sort partial_sort fill fill_n copy copy_n copy_if transform find find_if "
                 "find_if_not all_of any_of none_of count count_if max_element min_element adjacent_find reverse rotate "
                 "rotate_copy upper_bound lower_bound equal stable_partition replace unique",
    "array": "array",
    "atomic": "atomic",
    "bit": "bit_cast bit_ceil popcount",
    "charconv": "from_chars to_chars",
    "chrono": "chrono",
    "cmath": "abs sqrt cbrt pow exp exp2 expm1 log log2 log10 log1p sin cos tan asin acos atan2 hypot floor ceil round lround "
             "fmod remainder copysign isfinite isinf isnan lerp erfc",
    "complex": "complex polar conj norm arg",
    "condition_variable": "condition_variable",
    "cstddef": "size_t ptrdiff_t",
    "cstdint": "int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t uintptr_t uintmax_t",
    "cstring": "memcpy strerror strlen",
    "deque": "deque",
    "exception": "exception exception_ptr current_exception rethrow_exception",
    "filesystem": "filesystem",
    "fstream": "ifstream ofstream",
    "functional": "function plus multiplies divides not_fn identity not_equal_to",
    "future": "future promise async",
    "initializer_list": "initializer_list",
    "iterator": "back_inserter prev next size ssize",
    "limits": "numeric_limits",
    "list": "list",
    "map": "map",
    "memory": "shared_ptr unique_ptr weak_ptr make_shared make_unique",
    "mutex": "mutex recursive_mutex timed_mutex scoped_lock unique_lock once_flag call_once",
    "new": "bad_alloc align_val_t",
    "numbers": "numbers",
    "numeric": "accumulate inner_product iota",
    "optional": "optional nullopt",
    "set": "set",
    "span": "span",
    "stdexcept": "runtime_error logic_error",
    "stop_token": "stop_token stop_source",
    "string": "string to_string",
    "string_view": "string_view",
    "system_error": "error_code",
    "thread": "thread jthread this_thread",
    "tuple": "tuple tie",
    "type_traits": "is_same_v is_enum_v is_convertible_v is_trivially_copyable_v conditional_t type_identity_t",
    "utility": "move forward pair swap exchange as_const",
    "variant": "variant get_if",
    "vector": "vector",
}
STANDARD_HEADER = {name: header for header, names in STANDARD_NAMES.items() for name in names.split()}
OTHER_USES = {r"\bassert\(": "<cassert>", r"\b(INFINITY|NAN)\b": "<cmath>", r"\bfmt::": "<fmt/format.h>"}

NOT_CODE = re.compile(r"""//[^\n]*|/\*.*?\*/|R"\(.*?\)"|"(?:\\.|[^"\\\n])*"|(?<!\w)'(?:\\.|[^'\\])'|#include[^\n]*""", re.S)
INCLUDE = re.compile(r'^#include ([<"][^>"]+[>"])', re.M)
# What a header declares at the left margin: types, constants and functions.
DECLARATIONS = [
    re.compile(r"^(?:struct|class|enum class) (\w+)[^;\n]*\{", re.M),
    re.compile(r"^using (\w+) =", re.M),
    re.compile(r"^(?:inline )?constexpr [^=(\n]*?(\w+)(?: =|\{)", re.M),
    re.compile(r"^[\w\[][^=(\n]*[ *&](\w+)\(", re.M),
]


class Source:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.name = f'"{path.relative_to(ROOT)}"'
        self.text = path.read_text(encoding="utf-8")
        self.code = NOT_CODE.sub(" ", self.text)
        self.includes = set(INCLUDE.findall(self.text))
        self.words = set(re.findall(r"\w+", self.code))
        self.declared = {name for pattern in DECLARATIONS for name in pattern.findall(self.code)}

    def names_used(self) -> set[str]:
        """Types, constants and called functions that are no members, less those that the file names anew."""
        used = set(re.findall(r"(?<![\w.>])(?:(?<!::)|(?<=limits::)|(?<=kernels::)|(?<=plain::))(k?[A-Z]\w*|\w+(?=\())", self.code))
        named_anew = set(re.findall(r"\b(?!return\b|else\b|new\b|emit\b)\w+(?:>*[*&]?| const) (\w+) ?[({=;,):]", self.code))
        named_anew |= set(re.findall(r"(?:, (?=\w+ =)|>&? (?=\w+[,)]))(\w+)", self.code))
        return used - named_anew - self.declared


def reachable(starts: list[Source], sources: dict[str, Source]) -> set[str]:
    """The project's headers that these files include, by any way."""
    found: set[str] = set()
    waiting = list(starts)
    while waiting:
        for name in (waiting.pop().includes & sources.keys()) - found:
            found.add(name)
            waiting.append(sources[name])
    return found


def missing_includes(source: Source, sources: dict[str, Source], qt_classes: set[str]) -> set[str]:
    present = set(source.includes)
    own_header = sources.get(source.name.replace('.cpp"', '.h"'), source)
    present |= own_header.includes

    standard = re.findall(r"\bstd::(?:ranges::)?(\w+)", source.code)
    needed = {f"<{STANDARD_HEADER[name]}>" for name in standard if name in STANDARD_HEADER}
    needed |= {header for pattern, header in OTHER_USES.items() if re.search(pattern, source.code)}
    only_named = set(re.findall(r"^class (\w+);", source.code, re.M))
    needed |= {f"<{name}>" for name in set(re.findall(r"\bQ\w+", source.code)) & qt_classes - only_named}

    used = source.names_used()
    for name in present & sources.keys():
        used -= sources[name].declared
    indirect = reachable([source], sources)
    needed |= {name for name in indirect if used & sources[name].declared}

    if source.path.suffix == ".h":
        return needed - present

    # A unity build also lends it the headers of its folder's other files.
    for name in indirect:
        used -= sources[name].words
    neighbours = [other for other in sources.values() if other.path.parent == source.path.parent]
    needed |= {name for name in reachable(neighbours, sources) if used & sources[name].declared}
    return needed - present


def breaks_of_order(source: Source) -> list[str]:
    folders = source.path.relative_to(ROOT).parts
    if folders[0] != "core":
        return []
    allowed = tuple(f'"core/{layer}/' for layer in LAYERS[: LAYERS.index(folders[1]) + 1])
    return sorted(name for name in source.includes if name.startswith(('"', "<Q")) and not name.startswith(allowed))


def add_includes(source: Source, missing: set[str]) -> None:
    """Rewrites the first run of includes as: the file's own header, libraries and the standard, then the project."""
    run = re.search(r"(?:^#include [^\n]*\n\n?)+|(?<=#pragma once\n\n)", source.text, re.M)
    if run is not None and not run[0]:
        run = re.compile(r"(?:#include [^\n]*\n\n?)*").match(source.text, run.start())
    start, end = run.span() if run else (0, 0)
    lines = {line for line in source.text[start:end].splitlines() if line} | {f"#include {name}" for name in missing}
    own = {line for line in lines if line == "#include " + source.name.replace('.cpp"', '.h"')}
    ours = {line for line in lines if '"' in line} - own
    blocks = ["\n".join(sorted(block)) + "\n\n" for block in (own, lines - own - ours, ours) if block]
    source.path.write_text(source.text[:start] + "".join(blocks) + source.text[end:], encoding="utf-8")


def main() -> int:
    paths = [path for folder in ("core", "ui", "app", "tests") for path in (ROOT / folder).rglob("*") if path.suffix in (".h", ".cpp")]
    sources = {source.name: source for source in map(Source, sorted(paths))}
    qt_classes = {path.name for path in Path("/usr/include").glob("*/qt6/Qt*/Q[A-Z]*")}
    faults = 0
    for source in sources.values():
        missing = missing_includes(source, sources, qt_classes)
        if missing and "--fix" in sys.argv:
            add_includes(source, missing)
        elif missing:
            print(f"{source.name} lacks {', '.join(sorted(missing))}")
            faults += 1
        for name in breaks_of_order(source):
            print(f"{source.name} may not include {name}")
            faults += 1
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
