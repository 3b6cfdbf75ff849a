"""Python's public names with their signatures, and those of the MicroPython stub.

Everything is keyed by the path on which a user reaches it. A class with no public name, such as the
one that `verify` returns, is described in place, so it is free to move and to be renamed.
"""

import ast
from importlib import import_module
from pathlib import Path

import griffe

import wakeline
from support.emulator import ROOT

_MODULES = ("wakeline", "wakeline.reference", "wakeline.offline", "wakeline.fitting")
_SPECIAL = {"__init__", "__enter__", "__exit__", "__iter__", "__len__"}
# Members of public classes that only the package uses. The docs name none of them.
_INTERNAL = {
    *("about", "blocks", "config", "counts", "expected_samples", "from_stream", "model_config"),
    *("of_channels", "records", "require_fit", "series", "flag_channels", "header"),
}
# Of a class with no public name, only the fields and these methods are public.
_OFFERED = {*_SPECIAL, "calibrate", "close", "mark"}
_UNNAMED = "object"
_KIND = griffe.ParameterKind


def package():
    folder = Path(wakeline.__file__).parents[1]
    root = griffe.load("wakeline", search_paths=[folder], allow_inspection=False)
    public = {}
    for module in map(import_module, _MODULES):
        for name in module.__all__:
            if hasattr(module, name):  # the package loads its names on first use
                path = f"{module.__name__}.{name}"
                public[path] = _target(root.modules_collection[path])
    return _Describer(root, public).describe()


def micropython_stub():
    return stub((ROOT / "bindings" / "micropython" / "wakeline.pyi").read_text("utf-8"))


def stub(source, names=None):
    """Of one module's source, in which `names` are public; by default, all that it defines."""
    module = griffe.visit("wakeline", Path("wakeline.pyi"), source)
    names = names or [name for name, member in module.members.items() if not member.is_alias]
    return _Describer(module, {f"wakeline.{name}": module[name] for name in names}).describe()


def _target(member):
    return member.final_target if member.is_alias else member


def _is_field(member):
    return member.is_attribute and "property" not in member.labels


def _has_default(field):
    value = str(field.value)
    return "default" in value if value.startswith("field(") else field.value is not None


class _Describer:
    def __init__(self, root, public):
        self._root, self._public = root, public
        self._names = {member.path: path.rpartition(".")[2] for path, member in public.items()}

    def describe(self):
        return {path: self._member(member, ()) for path, member in self._public.items()}

    def _member(self, member, within):
        if member.is_class:
            return self._class(member, within)
        if member.is_function:
            return self._parameters(member) | self._result(member.returns, within)
        if member.parent.is_module or self._is_enum(member.parent):
            return self._text(member.value)
        return self._result(member.annotation, within)

    def _class(self, cls, within):
        is_dataclass, is_named = "dataclass" in cls.labels, cls.path in self._names
        found = {"bases": dict.fromkeys(self._bases(cls)), "members": {}}
        if is_dataclass or "NamedTuple" in found["bases"]:
            found["fields"] = [
                f"{name}=..." if _has_default(member) else name
                for name, member in cls.members.items()
                if _is_field(member) and member.annotation and not name.startswith("_")
            ]
        for name, member in cls.all_members.items():
            member = _target(member)
            if name in _INTERNAL or (name.startswith("_") and name not in _SPECIAL):
                continue
            if name == "__init__" and (is_dataclass or not is_named):
                continue
            if is_named or _is_field(member) or name in _OFFERED:
                found["members"][name] = self._member(member, (*within, cls.path))
        return {key: value for key, value in found.items() if value}

    def _bases(self, cls):
        for base in cls.bases:
            inner = self._find(base)
            if inner is None or inner.path in self._names:
                yield self._text(base)
            if inner is not None:
                yield from self._bases(inner)

    def _is_enum(self, cls):
        return any(base.endswith(("Enum", "Flag")) for base in self._bases(cls))

    def _parameters(self, function):
        positional, required, named = [], [], {}
        for parameter in function.parameters:
            name, kind = parameter.name, parameter.kind
            if name in ("self", "cls"):
                continue
            if kind is _KIND.var_keyword:
                named |= self._keywords(parameter.annotation)
                continue
            if kind is _KIND.var_positional:
                named["*"] = None
                continue
            named[name] = {"takes": self._alternatives(parameter.annotation)}
            if parameter.default is None:
                required.append(name)
            else:
                named[name]["default"] = self._text(parameter.default)
            if kind is not _KIND.keyword_only:
                positional.append(f"{name}/" if kind is _KIND.positional_only else name)
        # As text, since a longer list would pass, and a new required argument must not.
        found = {"required": ", ".join(required), "positional": positional, "parameters": named}
        return found | {"decorated": " ".join(sorted(function.labels & {"classmethod", "async"}))}

    def _keywords(self, annotation):
        """The keys of `**options: Unpack[SomeTypedDict]`, as if each were a parameter."""
        options = self._find(getattr(annotation, "slice", None))
        if options is None:
            return {"**": None}
        return {
            name: {"takes": self._alternatives(_target(member).annotation)}
            for name, member in options.all_members.items()
        }

    def _result(self, annotation, within):
        text = self._text(annotation) if annotation else None
        may_grow = text and text.startswith(("Literal[", "Iterator["))  # by a state or an update
        found = {"gives": self._alternatives(annotation) if may_grow else text}
        for cls in self._unnamed_classes(annotation):
            if cls.path not in within:
                found["with"] = self._class(cls, within)
                break
        return found

    def _unnamed_classes(self, annotation):
        for part in annotation.iterate(flat=True) if isinstance(annotation, griffe.Expr) else ():
            member = self._find(part)
            if member is not None and member.is_class and member.path not in self._names:
                yield member

    def _alternatives(self, annotation):
        """The members of a union as keys, so that a parameter may come to take more."""
        pending, found = [ast.parse(self._text(annotation), mode="eval").body], {}
        while pending:
            node = pending.pop()
            if isinstance(node, ast.BinOp):
                pending += [node.right, node.left]
            elif isinstance(node, ast.Subscript) and ast.unparse(node.value) == "Literal":
                pending += getattr(node.slice, "elts", [node.slice])[::-1]
            elif isinstance(node, ast.Subscript) and ast.unparse(node.value) == "Iterator":
                found["Iterator"] = None
                pending.append(node.slice)
            else:
                found[ast.unparse(node)] = None
        return found

    def _text(self, expression):
        """Source text with the package's own aliases and constants written out."""
        if not isinstance(expression, griffe.Expr):
            return str(expression)
        if not isinstance(expression, griffe.ExprName | griffe.ExprAttribute):
            if isinstance(expression, griffe.ExprSubscript) and str(expression.left) == "Annotated":
                return self._text(expression.slice.elements[0])
            return "".join(map(self._text, expression.iterate(flat=False)))
        member = self._find(expression)
        if member is None:
            return expression.canonical_path.rpartition(".")[2]
        if member.is_attribute:
            return self._text(member.value)
        return self._names.get(member.path, _UNNAMED)

    def _find(self, expression):
        """What a name refers to, if that is in this package."""
        if not isinstance(expression, griffe.ExprName | griffe.ExprAttribute):
            return None
        package_name, _, path = expression.canonical_path.partition(".")
        try:
            return _target(self._root[path]) if package_name == "wakeline" else None
        except (KeyError, griffe.AliasResolutionError):
            return None
