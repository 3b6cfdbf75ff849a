"""Write the C source of a cffi extension from C headers: emit.py MODULE OUTPUT HEADER...

The declarations come from the headers themselves, so there is no second copy to keep in step.
"""

import re
import sys
from pathlib import Path

from cffi import FFI

_CPLUSPLUS_GUARD = re.compile(r"#ifdef __cplusplus.*?#endif", re.DOTALL)
_INTEGER_DEFINE = re.compile(r"#define \w+ +(0x[0-9A-Fa-f]+|\d+)[uU]?\s*(/\*.*)?$")


def declarations(header: Path) -> str:
    """The header without the preprocessor lines that cffi cannot parse."""
    lines = _CPLUSPLUS_GUARD.sub("", header.read_text(encoding="utf-8")).splitlines()
    return "\n".join(
        line for line in lines if not line.startswith("#") or _INTEGER_DEFINE.match(line)
    )


def main(module: str, output: str, *header_names: str) -> None:
    headers = [Path(name) for name in header_names]
    ffi = FFI()
    ffi.cdef("\n".join(declarations(header) for header in headers))
    ffi.set_source(module, "\n".join(f'#include "{header.as_posix()}"' for header in headers))
    ffi.emit_c_code(output)


if __name__ == "__main__":
    main(*sys.argv[1:])
