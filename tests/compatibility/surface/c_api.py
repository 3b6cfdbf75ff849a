"""The declarations in include/wakeline, as the compiler sees them."""

import re

from pycparser import CParser, c_ast, c_generator

from support.emulator import ROOT, run

_INCLUDE = ROOT / "firmware_c" / "include"
_INTEGERS = [f"{sign}int{bits}_t" for sign in ("", "u") for bits in (8, 16, 32, 64)]
# The real ones hold extensions that pycparser cannot read.
_STANDARD_HEADERS = ("stdbool.h", "stddef.h", "stdint.h")
_STANDARD_TYPES = ["bool", "size_t", *_INTEGERS]
_ARITHMETIC = re.compile(r"[\w ()+\-*/<>|&~]+")


def declarations(folder):
    for name in _STANDARD_HEADERS:
        (folder / name).touch()
    found, provides = {}, {}
    for header in sorted(path.name for path in (_INCLUDE / "wakeline").glob("*.h")):
        own = _of_header(header, folder)
        found |= own
        provides[header] = dict.fromkeys(own)
    constants = [name for name, value in found.items() if value is int]
    return {"declarations": found | _values(constants, provides, folder), "headers": provides}


def _of_header(header, folder):
    """A constant's value is given as `int`, for the compiler to work out."""
    options = ["-std=c99", "-E", "-P", "-nostdinc", f"-I{folder}", f"-I{_INCLUDE}"]
    preprocess = ["cc", *options, _INCLUDE / "wakeline" / header]
    found = {}
    for name, parameters, body in sorted(
        re.findall(r"^#define (WL_\w+)(\(.*?\))? ?(.*)", run([*preprocess, "-dM"]), re.MULTILINE)
    ):
        if name.startswith("WL_VERSION_"):
            found[name] = None  # each release has its own
        elif parameters:
            found[name] = f"macro of {parameters.count(',') + 1}"
        else:
            found[name] = int if _ARITHMETIC.fullmatch(body) else body
    standard = "".join(f"typedef int {name};" for name in _STANDARD_TYPES)
    for node in CParser().parse(standard + run(preprocess)).ext[len(_STANDARD_TYPES) :]:
        found |= _declared(getattr(node, "decl", node))
    return found


def _declared(node):
    inner = node.type.type if isinstance(node.type, c_ast.TypeDecl) else node.type
    if isinstance(inner, c_ast.Enum) and inner.values:
        names = dict.fromkeys((it.name for it in inner.values.enumerators), int)
        return {node.name: "enum", **names} if node.name else names
    if isinstance(inner, c_ast.Struct) and inner.decls:
        return {node.name or f"struct {inner.name}": list(map(_text, inner.decls))}
    return {node.name or f"struct {inner.name}": _text(node)}


class _ParameterNameRemover(c_ast.NodeVisitor):
    """No caller depends on what a parameter is called."""

    def visit_ParamList(self, node):
        for parameter in node.params:
            inner = parameter
            while not isinstance(inner, c_ast.TypeDecl | c_ast.EllipsisParam):
                inner = inner.type
            if isinstance(inner, c_ast.TypeDecl):
                inner.declname = None
        self.generic_visit(node)


def _text(node):
    _ParameterNameRemover().visit(node)
    return c_generator.CGenerator().visit(node)


def _values(constants, headers, folder):
    lines = [
        "#include <stdio.h>",
        *(f'#include "wakeline/{header}"' for header in headers),
        "int main(void) {",
        *(f'printf("%lld ", (long long)({name}));' for name in constants),
        "}",
    ]
    (folder / "values.c").write_text("\n".join(lines))
    run(["cc", "-std=c99", f"-I{_INCLUDE}", "values.c", "-o", "values"], cwd=folder)
    return dict(zip(constants, map(int, run([folder / "values"]).split()), strict=True))
