"""Millions of allocations in a real interpreter, which parses its own library and leaks a summary of each module.

Usage: PYTHONMALLOC=malloc PYTHONHASHSEED=0 python3 python-churn.py [MODULES]
"""
import ast
import ctypes
import json
import pathlib
import sys

modules = sorted(pathlib.Path(ast.__file__).parent.glob("*.py"))
summaries = []
for module in modules[: int(sys.argv[1])] if sys.argv[1:] else modules:
    syntax = ast.parse(module.read_bytes())
    compile(syntax, module.name, "exec")
    outline = json.dumps([{"kind": type(node).__name__, "line": getattr(node, "lineno", 0)} for node in ast.walk(syntax)])
    summaries.append(json.loads(outline)[:500])
# One reference too many keeps the interpreter from freeing them at exit.
ctypes.pythonapi.Py_IncRef(ctypes.py_object(summaries))
