import json
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parents[1]

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def notebooks(pytestconfig):
    book = pytestconfig.rootpath / "book"
    paths = sorted([*book.glob("*.ipynb"), *book.glob("[!.]*/*.ipynb")])
    return {path.stem: json.loads(path.read_text(encoding="utf-8")) for path in paths}


@pytest.fixture(scope="session")
def stored_outputs(notebooks):
    cells = [cell for notebook in notebooks.values() for cell in notebook["cells"]]
    return [output.get("data", {}) for cell in cells for output in cell.get("outputs", [])]


@pytest.fixture(scope="session")
def stored_entries(stored_outputs):
    """The ledger as the committed notebooks hold it, which nbval keeps current."""
    attached = [output.get("application/vnd.maxentq+json", {}) for output in stored_outputs]
    return [data["entry"] for data in attached if "entry" in data]


class Installer:
    """Makes a new environment in a folder, with a Jupyter kernel named "wheel" that runs in it."""

    def __init__(self, folder):
        self.kernels = folder
        self.environment = folder / "environment"
        self.python = self.environment / "bin" / "python"
        self.uv("venv", "--python", sys.executable, self.environment)
        command = [str(self.python), "-I", "-m", "ipykernel_launcher", "-f", "{connection_file}"]
        spec = folder / "kernels" / "wheel" / "kernel.json"
        spec.parent.mkdir(parents=True)
        spec.write_text(json.dumps({"argv": command, "display_name": "", "language": "python"}))

    @staticmethod
    def uv(*arguments):
        subprocess.run([sys.executable, "-m", "uv", "--quiet", *arguments], check=True)

    def install(self, *requirements, locked=True):
        pins = ["--constraint", ROOT / "requirements.lock"] if locked else []
        self.uv("pip", "install", "--python", self.environment, *pins, *requirements)


@pytest.fixture
def empty(tmp_path):
    return Installer(tmp_path)


@pytest.fixture(scope="session")
def wheel(tmp_path_factory):
    """An environment that holds a built wheel and its `book` extra."""
    made = Installer(tmp_path_factory.mktemp("wheel"))
    made.uv("build", "--out-dir", made.kernels, ROOT)
    [path] = made.kernels.glob("*.whl")
    made.install(f"maxentq[book] @ {path.as_uri()}")
    return made
