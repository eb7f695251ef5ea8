"""Reads a crate's module tree from its source, and finds which module uses which.

It follows paths, so a method that one module adds to another's type counts as the type's.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

# From the crate's root, which is ().
Name = tuple[str, ...]

TOKEN = re.compile(
    r"""
      (?P<comment> /\* )
    | (?P<silent> \s+ | //[^\n]*
        | [bc]?r(?P<hashes>\#*)".*?"(?P=hashes) | [bc]?"(?:\\.|[^"\\])*"
        | b?'(?:\\.[^']*|[^'\\])' | '\w+ )
    | \w+ | :: | \.\. | .
    """,
    re.VERBOSE | re.DOTALL,
)
COMMENT_EDGE = re.compile(r"/\*|\*/")
DEPTH = {"(": 1, "[": 1, "{": 1, ")": -1, "]": -1, "}": -1}
DEFINERS = {"const", "enum", "fn", "static", "struct", "trait", "type", "union"}
ITEM_WORDS = DEFINERS | {"impl", "let", "mod", "use"}
TEST_ONLY = ["#", "[", "cfg", "(", "test", ")", "]"]


@dataclass(frozen=True)
class Mention:
    """A path as it is written. That of a glob ends in `*`."""

    path: Name
    line: int
    is_export: bool = False


@dataclass
class Module:
    file: Path
    items: set[str] = field(default_factory=set)
    # The paths that each name is imported from. The globs are under `*`.
    imports: dict[str, list[Name]] = field(default_factory=dict)
    mentions: list[Mention] = field(default_factory=list)


@dataclass(frozen=True)
class Use:
    user: Name
    definer: Name
    file: Path
    mention: Mention


class Tokens:
    """The words and signs of a file, without its comments and literals."""

    def __init__(self, file: Path) -> None:
        self.file = file
        self.words: list[str] = []
        self.lines: list[int] = []
        self.at = 0
        text, start, line = file.read_text(encoding="utf-8"), 0, 1
        while token := TOKEN.match(text, start):
            end = end_of_comment(text, start) if token["comment"] else token.end()
            if not token["comment"] and not token["silent"]:
                self.words.append(token[0])
                self.lines.append(line)
            start, line = end, line + text.count("\n", start, end)

    def peek(self, ahead: int = 0) -> str:
        at = self.at + ahead
        return self.words[at] if 0 <= at < len(self.words) else ""

    def take(self) -> str:
        self.at += 1
        return self.peek(-1)

    def accept(self, *words: str) -> bool:
        found = all(self.peek(ahead) == word for ahead, word in enumerate(words))
        self.at += len(words) * found
        return found

    def take_path(self) -> Name:
        """Stops before a `::` that no name follows."""
        path = [self.take()]
        while self.peek() == "::" and self.peek(1).isidentifier():
            self.take()
            path.append(self.take())
        return tuple(path)

    def skip_element(self) -> None:
        """Skips an item, a statement, a field or an arm, with its attributes."""
        depth, is_item = 0, False
        while self.peek() and depth + DEPTH.get(self.peek(), 0) >= 0:
            word = self.take()
            depth += DEPTH.get(word, 0)
            if depth == 0:
                is_item |= word in ITEM_WORDS
                if word in (";", "}") or (word == "," and not is_item):
                    return


def end_of_comment(text: str, start: int) -> int:
    depth = 0
    for edge in COMMENT_EDGE.finditer(text, start):
        depth += 1 if edge[0] == "/*" else -1
        if depth == 0:
            return edge.end()
    return len(text)


def use_tree(tokens: Tokens, prefix: Name) -> Iterator[tuple[str, Mention]]:
    """Each name that the rest of a `use` brings in, with its whole path."""
    tokens.accept("::")
    if tokens.accept("{"):
        while tokens.peek() and not tokens.accept("}"):
            yield from use_tree(tokens, prefix)
            tokens.accept(",")
        return
    line = tokens.lines[tokens.at]
    path = prefix + tokens.take_path()
    if tokens.peek() == "::":
        yield from use_tree(tokens, path)
        return
    path = prefix if prefix and path[-1] == "self" else path
    yield tokens.take() if tokens.accept("as") else path[-1], Mention(path, line)


class Crate:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.modules: dict[Name, Module] = {}
        self._read((), Tokens(folder / "lib.rs"))

    def uses(self) -> Iterator[Use]:
        for name, module in self.modules.items():
            for mention in module.mentions:
                for definer in sorted(set(self._resolve(name, mention.path))):
                    yield Use(name, definer, module.file, mention)

    def _read(self, name: Name, tokens: Tokens) -> None:
        """Reads to the end of the file, or of an inline module."""
        module = self.modules[name] = Module(tokens.file)
        depth = 0
        while tokens.peek() and depth >= 0:
            before = tokens.peek(-1)
            if tokens.accept(*TEST_ONLY):
                tokens.skip_element()
            elif tokens.accept("pub", "("):
                while tokens.take() not in (")", ""):
                    pass
            elif tokens.accept("mod"):
                self._read_child((*name, tokens.take()), tokens)
            elif tokens.peek(1) != "<" and tokens.accept("use"):
                for alias, it in use_tree(tokens, ()):
                    module.imports.setdefault(alias, []).append(it.path)
                    is_export = before in ("pub", ")")
                    module.mentions.append(Mention(it.path, it.line, is_export))
            elif tokens.peek().isidentifier() and before not in (".", "::"):
                if depth == 0 and (
                    before in DEFINERS or tokens.peek(-2) == "macro_rules"
                ):
                    module.items.add(tokens.peek())
                line = tokens.lines[tokens.at]
                path = tokens.take_path()
                # A lone word that is also a module's name is a variable or a keyword.
                if len(path) > 1 or not self._is_module_word(name, path[0]):
                    module.mentions.append(Mention(path, line))
            else:
                depth += DEPTH.get(tokens.take(), 0)

    def _read_child(self, name: Name, tokens: Tokens) -> None:
        if tokens.take() == ";":
            stem = self.folder.joinpath(*name)
            flat = stem.with_suffix(".rs")
            tokens = Tokens(flat if flat.exists() else stem / "mod.rs")
        self._read(name, tokens)

    def _is_module_word(self, within: Name, word: str) -> bool:
        return word in ("crate", "self", "super") or (*within, word) in self.modules

    def _resolve(
        self, within: Name, path: Name, seen: tuple[tuple[Name, Name], ...] = ()
    ) -> Iterator[Name]:
        """The modules that define what the path names. None do for another crate's item."""
        if not path or path == ("*",):
            yield within
            return
        word, rest = path[0], path[1:]
        module = self.modules[within]
        steps = {"crate": (), "self": within, "super": within[:-1]}
        if word in steps:
            yield from self._resolve(steps[word], rest, seen)
            return
        is_child = (*within, word) in self.modules
        if is_child:
            yield from self._resolve((*within, word), rest, seen)
        elif word in module.items:
            yield within
        else:
            globs = [(*glob[:-1], word) for glob in module.imports.get("*", [])]
            for source in module.imports.get(word, globs):
                if (within, source) not in seen:
                    further = (*seen, (within, source))
                    yield from self._resolve(within, source + rest, further)
