import ast
from pathlib import Path

import astropy_mrperiod

#: From the top down. A module imports from its own layer and those below.
LAYERS = [
    {"__init__", "__main__", "cli", "survey", "lightkurve", "io"},
    {"finding", "templates"},
    {"results"},
    {"saved"},
    {"periodograms", "decomposition", "simulation"},
    {"search"},
    {"model", "signals"},
    {"noise"},
    {"plotting", "pages"},
    {"series", "grid", "scales"},
    {"kernels", "priors", "version", "files", "rounding", "filters", "fits_tables"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
ROOT = Path(astropy_mrperiod.__file__).parent


def imports(path):
    """Yield the dotted parts of each module imported, counting the package's from its root."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from ((False, alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = path.relative_to(ROOT).parts[: -node.level] if node.level else ()
            for alias in node.names:
                yield (
                    node.level > 0,
                    [*base, *filter(None, [*(node.module or "").split("."), alias.name])],
                )


def test_imports_point_down():
    wrong = []
    for path in ROOT.rglob("*.py"):
        own = path.relative_to(ROOT).parts[0].removesuffix(".py")
        for internal, parts in imports(path):
            upward = internal and DEPTH[parts[0]] < DEPTH[own]
            units_in_kernel = own == "kernels" and parts[0] == "astropy"
            private = not internal and parts[0] == "astropy" and any(x[0] == "_" for x in parts)
            if upward or units_in_kernel or private:
                wrong.append(f"{path.relative_to(ROOT)} imports {'.'.join(parts)}")
    assert wrong == []
