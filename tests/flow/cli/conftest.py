import pytest
from samples import grid_instance

SLOW_STAGE = """
import time
from boardflow.flow.api import Context, Seed, Stage

class Slow(Stage, name="slow"):
    ticks: int = 1

    def run(self, seed: Seed, context: Context) -> None:
        print("chatter")
        for _ in range(self.ticks):
            open({log!r}, "a").write("x")
            time.sleep(0.1)
            context.progress(0)
"""


@pytest.fixture
def grid(write):
    return write("grid.dat", grid_instance())


@pytest.fixture
def plugin(write, tmp_path, monkeypatch):
    """An installed package with one slow stage, and one of each kind of plugin broken."""
    write("site/slow.py", SLOW_STAGE.format(log=str(tmp_path / "log")))
    write("site/slow-1.0.dist-info/METADATA", "Metadata-Version: 2.1\nName: slow\nVersion: 1.0\n")
    points = "[boardflow.stages]\nslow = slow:Slow\nlost = lost:Lost\n"
    write(
        "site/slow-1.0.dist-info/entry_points.txt",
        points + "".join(f"[boardflow.{g}]\nlost = lost\n" for g in ("metrics", "recipes", "parts")),
    )
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "site"))
