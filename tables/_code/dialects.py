"""What only one language's tree has: declarations above all."""

import re
from itertools import accumulate, takewhile
from typing import ClassVar

from .lowering import Lowering, Tree, descendants, is_part, parts_of
from .syntax import NOTHING, Node

_NUMBER_THEN_NAME = re.compile(
    r"(?<![\w.])((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ef][+-]?[0-9]+)?)(?=[ \t]+(?:[^\W\d]|[(√]))"
)


class _C(Lowering):
    types: ClassVar = {
        "declaration": "declaration field_declaration",
        "alias": "type_definition alias_declaration",
        "cast": "cast_expression",
        "comma": "comma_expression",
        "member": "field_initializer",
        "pair": "initializer_pair",
        "goto": "goto_statement",
        "other": "field_initializer_list",
    }

    def on_declaration(self, tree: Tree) -> Node:
        own, found = tree.child_by_field_name("type"), []
        is_constant = any(self.text(part).startswith("const") for part in parts_of(tree))
        for each in tree.children_by_field_name("declarator"):
            value = each.child_by_field_name("value") or tree.child_by_field_name("default_value")
            kind, sizes = self._type(own)
            inner, outer = list[Node](), each
            while each is not None and not each.type.endswith("identifier"):
                if each.type == "array_declarator":
                    size = each.child_by_field_name("size")
                    inner.insert(0, self.made("range", each, "", [None, size]))
                elif each.type != "init_declarator":  # a pointer or a reference
                    kind = kind._replace(text="&")
                each = each.child_by_field_name("declarator") or next(iter(parts_of(each)), None)
            if value is not None and value.type == "argument_list":
                maker = "full" if re.search("vector|valarray", self.text(own)) else "Made"
                value = self.made("call", value, maker, [None, *parts_of(value)])
            name = self.text(each).rpartition("::")[2]
            found.append(self.declared(outer, name, kind, inner + sizes, value))
            found += [self.made("constant", tree, name)] * is_constant
        return self.made("other", tree, "", [own, *found])

    def _type(self, tree: Tree) -> tuple[Node, list[Node]]:
        """The type of the numbers, with a part if it is in a container, and std::array's sizes."""
        text = re.sub(r"\s+|\bstd::|\bconst\b", "", self.text(tree))
        is_sized = re.fullmatch(r"(array<)+\w+(,\w+>)+", text)
        sizes = re.findall(r",(\w+)>", text)[::-1] if is_sized else []
        ends = (self.made("number" if size.isdigit() else "name", tree, size) for size in sizes)
        word = re.sub(r"^((vector|array|valarray)<)+(\w+)[,>].*", r"\3", text)
        ranges = [self.made("range", tree, "", [None, end]) for end in ends]
        return self.made("type", tree, word, [None] * (word != text)), ranges

    def on_alias(self, tree: Tree) -> Node:
        name = tree.child_by_field_name("declarator") or tree.child_by_field_name("name")
        kind, _ = self._type(tree.child_by_field_name("type"))
        return self.made("alias", tree, self.text(name), [kind])

    def on_cast(self, tree: Tree) -> Node:
        return self.made("cast", tree, "", [self._type(parts_of(tree)[0])[0], parts_of(tree)[1]])

    def on_call(self, tree: Tree) -> Node:
        if match := re.fullmatch(r"static_cast\s*<(.*)>", self.text(tree.children[0])):
            kind = self.made("type", tree, re.sub(r"\s", "", match[1]))
            return self.made("cast", tree, "", [kind, parts_of(tree.children[1])[0]])
        return super().on_call(tree)

    def on_comma(self, tree: Tree) -> Node:
        """Lower a comma expression, which may be Eigen's `m << 1, 2, 3`."""
        entries = []
        while tree.type == "comma_expression":
            entries.append(self(parts_of(tree)[0]))
            tree = parts_of(tree)[1]
        first, *others = *entries, self(tree)
        if (first.kind, first.text) != ("binary", "<<"):
            return self.body(tree, [first, *others])._replace(kind="other")
        values = Node("list", first.line, "plain", (first.parts[1], *others))
        return Node("assign", first.line, "=", (first.parts[0], values))

    def on_member(self, tree: Tree) -> Node:
        name, value = parts_of(tree)[0], parts_of(tree)[-1]
        if value.type != "initializer_list":
            value = self.made("call", tree, "Made", [None, *parts_of(value)])
        return self.made("assign", tree, "=", [name, value])

    def on_pair(self, tree: Tree) -> Node:
        return self.on_keyword(tree) if self.text(tree).startswith(".") else self.on_other(tree)

    def on_binary(self, tree: Tree) -> Node:
        is_input = self.operator(tree) == ">>"
        return self.on_spoil(tree) if is_input else super().on_binary(tree)

    def on_goto(self, tree: Tree) -> Node:
        return self.made("goto", tree)

    def joined(self, tree: Tree, clauses: list[Node]) -> list[Node]:
        """The cases, each followed by the next unless it leaves."""

        def leaves(node: Node) -> bool:
            last = node.parts[-1:] if node.kind in ("block", "other") else ()
            return node.kind == "leave" or any(map(leaves, last))

        def run_on(later: Node, case: Node) -> Node:
            return case if leaves(case) else case._replace(parts=case.parts + later.parts)

        if tree.type != "switch_statement":
            return clauses
        pairs = zip(list(accumulate(clauses[::-1], run_on))[::-1], clauses, strict=True)
        return [whole for whole, own in pairs if len(own.parts) > 1 or whole == own]


class _Fortran(Lowering):
    types: ClassVar = {
        "declaration": "variable_declaration variable_modification",
        "type": "intrinsic_type",
        "function": "subroutine function program module_procedure",
        "block": "module block_data block_construct",
        "implicit": "implicit_statement use_statement include_statement",
        "data": "data_set",
        "overlay": "equivalence_statement pointer_association_statement variable_group",
        "jump": "keyword_statement arithmetic_if_statement",
        "nothing": "derived_type_definition interface",
        "name": "type_member name",
    }

    def parse(self, code: str) -> Node:
        root = self.parser.parse(code.encode() + b"\n").root_node
        self._commons: dict[str, set[str]] = {}
        for tree in descendants(root):
            if tree.type == "variable_group":
                names = re.sub(r"\s|\([^()]*\)", "", self.text(tree))
                self._commons.setdefault(self.text(parts_of(tree)[0]), set()).add(names)
        return self(root)

    def on_overlay(self, tree: Tree) -> Node:
        """Lower shared memory. A COMMON block is none if it always has the same names."""
        parts = parts_of(tree)
        is_plain = tree.type == "variable_group" and len(self._commons[self.text(parts[0])]) == 1
        return NOTHING if is_plain else self.made("overlay", tree, "", parts)

    def text(self, tree: Tree) -> str:
        return re.sub(r"&\s*&?", "", super().text(tree)).lower()

    def body(self, tree: Tree, statements: Tree) -> Node:
        """Lower a block, with DATA first: it takes effect before anything runs."""
        early = re.compile(r"variable_|(parameter|data|implicit|use|include)_statement")
        return super().body(tree, sorted(statements, key=lambda s: not early.match(s.type)))

    def on_nothing(self, _tree: Tree) -> Node:
        return NOTHING

    def on_type(self, tree: Tree) -> Node:
        kind = tree.child_by_field_name("kind")
        word = re.sub(r"\s|[(*].*", "", self.text(tree))
        return self.made("type", tree, word, parts_of(kind)[-1:] if kind else [])

    def on_declaration(self, tree: Tree) -> Node:
        own, found = tree.child_by_field_name("type"), []
        kind = NOTHING if own is None else self.on_type(own)
        written = (part for part in parts_of(tree) if part.type == "type_qualifier")
        qualifiers = {re.split(r"\W", self.text(each))[0]: each for each in written}
        lists = parts_of(qualifiers.get("dimension", own or tree.children[0]))
        shared = [size for each in lists if each.type == "argument_list" for size in parts_of(each)]
        for each in tree.children_by_field_name("declarator"):
            left = each.child_by_field_name("left") or each
            value = each.child_by_field_name("right")
            name, *size = parts_of(left) if left.type == "sized_declarator" else [left]
            ends = map(self, parts_of(size[0]) if size else shared)
            sizes = [
                e if e.kind == "range" else self.made("range", each, "", [None, e]) for e in ends
            ]
            found.append(self.declared(each, self.text(name), kind, sizes, value))
            found += [self.made("constant", tree, self.text(name))] * ("parameter" in qualifiers)
        return self.made("other", tree, "", found)

    def on_implicit(self, tree: Tree) -> Node:
        """Lower the types by first letter. Another file may declare any name."""
        if tree.type != "implicit_statement":
            if re.search(r"\bonly\b|\biso_", self.text(tree)):
                return NOTHING
            return self.made("implicit", tree, "a-z", [self.made("type", tree, "?")])
        found, kind = [], NOTHING
        for part in tree.named_children:
            if part.type == "implicit_range":
                found.append(self.made("implicit", tree, self.text(part).replace(" ", ""), [kind]))
            else:
                kind = self.on_type(part)
        return self.made("other", tree, "", found)

    def on_data(self, tree: Tree) -> Node:
        *names, listed = parts_of(tree)
        values, count = [], None
        for place, part in enumerate(listed.children):
            if listed.field_name_for_child(place) == "repeat":
                count = part
            elif is_part(part):
                values.append(self.made("repeat", part, "", [count, part]) if count else self(part))
                count = None
        targets = self.made("list", tree, "flat", map(self._looped, names))
        return self.made("data", tree, "", [targets, self.made("list", tree, "flat", values)])

    def _looped(self, tree: Tree) -> Node:
        if tree.type != "implied_do_loop_expression":
            return self(tree)
        *inner, control = parts_of(tree)
        counter, *ends = parts_of(control)
        span = self.made("range" if len(ends) == 2 else "other", tree, "", ends)
        return self.made("each", tree, self.text(counter), [span, *map(self._looped, inner)])

    def on_jump(self, tree: Tree) -> Node:
        word = "".join(takewhile(str.isalpha, self.text(tree)))
        if word in ("return", "exit", "cycle"):
            return self.made("leave", tree, word, [None])
        return NOTHING if word == "continue" else self.made("goto", tree)


class _Rust(Lowering):
    types: ClassVar = {
        "declaration": "let_declaration const_item static_item",
        "cast": "type_cast_expression",
    }

    def parse(self, code: str) -> Node:
        # The grammar leaves a macro's arguments unparsed.
        return super().parse(re.sub(r"\b(vec|array|vector|dvector)!\s*(?=\[)", "", code))

    def on_declaration(self, tree: Tree) -> Node:
        target = tree.child_by_field_name("pattern") or tree.child_by_field_name("name")
        value, kind = tree.child_by_field_name("value"), self.text(tree.child_by_field_name("type"))
        if target.type != "identifier":
            return self.made("assign", tree, "=", [target, value])
        word = re.search(r"\bf(32|64)\b", kind)
        own = self.made("type", tree, word[0] if word else "auto")
        return self.declared(tree, self.text(target), own, [], value)

    def on_cast(self, tree: Tree) -> Node:
        value, kind = parts_of(tree)
        return self.made("cast", tree, "", [self.made("type", tree, self.text(kind)), value])


class _Julia(Lowering):
    def parse(self, code: str) -> Node:
        """The grammar takes [1 -2] for a subtraction. It parts the entries at a sign like ¬.

        It also takes [0 g] for a product, as it does [2g], unless the number is in parentheses.
        """
        data = _NUMBER_THEN_NAME.sub(r"(\1)", code).encode() + b"\n"
        patched = bytearray(data)
        for tree in reversed(list(descendants(self.parser.parse(data).root_node))):
            around, holder = data[tree.start_byte - 1 : tree.end_byte + 1], tree
            if tree.type == "operator" and re.fullmatch(rb"\s[+-]\S", around):
                while holder.type in ("operator", "binary_expression", "unary_expression"):
                    holder = holder.parent
                if holder.type in ("matrix_row", "vector_expression"):
                    sign = "¬".encode() if around[1:2] == b"-" else b" "
                    patched[tree.start_byte : tree.end_byte] = sign
        return super().parse(patched.decode())

    def operator(self, tree: Tree) -> str:
        return super().operator(tree).replace("¬", "-")

    def on_assign(self, tree: Tree) -> Node:
        target, value = super().on_assign(tree).parts
        if target.kind != "call":
            return self.made("assign", tree, self.operator(tree), [target, value])
        body = self.made("block", tree, "", [self.made("leave", tree, "return", [value])])
        parameters = self.made("list", tree, "", target.parts)
        return self.made("function", tree, target.text, [parameters, body])


DIALECTS = {"cpp": _C, "fortran": _Fortran, "rust": _Rust, "julia": _Julia, "matlab": Lowering}
