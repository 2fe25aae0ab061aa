"""Print, as JSON, the arguments of each call on an API page that comes on standard input.

It is run twice, with a release's library and with today's, so it imports neither by name.
"""

import inspect
import json
import pkgutil
import re
import sys


def arguments(call):
    """Return each argument's name, its place if it has one, and whether it must be given."""
    try:
        parameters = inspect.signature(call).parameters.values()
    except (TypeError, ValueError):
        return {}
    return {
        p.name: [place if p.kind is p.POSITIONAL_OR_KEYWORD else None, p.default is p.empty]
        for place, p in enumerate(parameters)
        if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)
    } | ({"**": [None, False]} if any(p.kind is p.VAR_KEYWORD for p in parameters) else {})


described = {}
for name in re.findall(r"^\.\. (?:auto\w+|py:data):: ([\w.]+)", sys.stdin.read(), re.M):
    found = pkgutil.resolve_name(name)
    described[name] = arguments(found)
    for member in dir(found) if inspect.isclass(found) else ():
        if not member.startswith("_"):
            described[f"{name}.{member}"] = arguments(getattr(found, member))
# This method became a property whose value can be called, so only an instance shows its arguments.
queue = pkgutil.resolve_name("maxentq.exact.MG1")(0.5, 1)
described["maxentq.exact.MG1.service_moments"] = arguments(queue.service_moments)
print(json.dumps(described))
