import ast
from collections import defaultdict

import pytest

from maxentq.ledger.rerun import Chapter


def with_numbers(source, numbers):
    """Return a cell with these values in its `name = value` lines, or None if it lacks one."""
    tree, left = ast.parse(source), dict(numbers)
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)]) if name in left:
                statement.value = ast.parse(repr(left.pop(name)), mode="eval").body
    return None if left else ast.unparse(tree)


@pytest.fixture(scope="session")
def try_numbers(notebooks):
    """Rerun a chapter's `try-it` cell as the page does: ``try_numbers("he2014", K=8)["p"]``.

    It returns the names that the cell leaves. Impossible numbers raise ValueError with the
    sentence that a reader gets, and any other error fails the test.
    """
    chapters = defaultdict(Chapter)

    def run(chapter, /, **numbers):
        cells = [
            ("".join(cell["source"]), tags)
            for cell in notebooks[chapter]["cells"]
            if "symbolic" in (tags := cell["metadata"].get("tags", []))
        ]
        for index, (source, tags) in enumerate(cells):
            if "try-it" in tags and (edited := with_numbers(source, numbers)):
                sources = [*(earlier for earlier, _ in cells[:index]), edited]
                break
        else:
            pytest.fail(f"{chapter} has no cell tagged symbolic and try-it that sets {[*numbers]}")
        for output in chapters[chapter].run(sources, index, lambda step, steps: None):
            if output.get("impossible"):
                raise ValueError(output["error"])
            assert "error" not in output, f"symbolic cell {output['cell']}: {output['error']}"
        return dict(chapters[chapter].names)

    return run
