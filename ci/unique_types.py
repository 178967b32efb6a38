"""Fails if two of the given files define a type of one name in one namespace.

The linker takes such types for one without a word, and an optimised build may even work.
"""

import re
import sys
from collections import defaultdict
from pathlib import Path

OPENING = re.compile(r"namespace ([\w:]*) ?\{$")
TYPE = re.compile(r"(?:struct|class|enum class|enum) (\w+)(?: final)? *(?:\{|:[^:])")


def main(paths: list[str]) -> int:
    places = defaultdict(set)
    for path in paths:
        scopes: list[str] = []
        for line in Path(path).read_text().splitlines():
            if opening := OPENING.match(line):
                scopes.append(opening[1] or path)
            elif line.startswith("}  // namespace"):
                scopes.pop()
            elif scopes and (found := TYPE.match(line)):
                places["::".join([*scopes, found[1]])].add(path)
    twice = {name: files for name, files in places.items() if len(files) > 1}
    for name, files in twice.items():
        print(f"{name} is defined in {' and '.join(sorted(files))}. Rename one.")
    return int(bool(twice))


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
