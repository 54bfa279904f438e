"""`fmt`, `init`, shell completion, and installs as users make them."""

import codecs
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from samples import ROOT

PIP_INSTALL = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--no-build-isolation", "--no-index"]


def test_fmt_checks_and_keeps_a_files_encoding_and_line_ends(cli, write):
    path = write("flows/A.FLOW", "place->orient # é\r\n".encode("utf-16"))
    assert "A.FLOW" in cli("fmt", "--check", status=1).stdout
    cli("fmt", "flows")
    assert path.read_bytes() == "place -> orient  # é\r\n".encode("utf-16")
    cli("fmt", "--check", path)
    write("b.flow", codecs.BOM_UTF8 + b"place(")
    assert "b.flow:1" in cli("fmt", status=2).stderr
    assert Path("b.flow").read_bytes() == codecs.BOM_UTF8 + b"place("


@pytest.mark.parametrize("options", [[], ["--plugin"]], ids=["project", "plugin"])
def test_what_init_starts_runs_and_passes_its_own_test(cli, tmp_path, options):
    cli("init", "my new thing", *options)
    subprocess.run([sys.executable, "-m", "pytest", "-q", "-p", "no:xdist"], cwd="my new thing", check=True)
    if options:
        subprocess.run([*PIP_INSTALL, "--target", "site", "./my new thing"], check=True)
    flow = next(Path("my new thing").glob("*.flow"))
    assert cli("run", flow, "--json", PYTHONPATH=str(tmp_path / "site")).json["runs"][0]["metrics"]["boards"] == 1
    assert "already there" in cli("init", "my new thing", *options, status=2).stderr


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_bash_completes_commands_and_stages(cli):
    script = cli("completion", "bash").stdout
    for words, expected in (("ch", "check"), ("stages ref", "refine")):
        ask = f"COMP_WORDS=(boardflow {words}); COMP_CWORD={len(words.split())}; _boardflow_completion boardflow"
        path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        assert (
            subprocess.check_output(
                ["bash", "-c", f"{script}\n{ask}; echo $COMPREPLY"], env=os.environ | path, text=True
            )
            == f"{expected}\n"
        )


def test_the_version_is_the_projects(cli):
    assert f'version = "{cli("--version").stdout.split()[1]}"' in (ROOT / "pyproject.toml").read_text("utf-8")


def test_a_missing_extra_says_how_to_install_it(cli, write, tmp_path):
    write("site/sitecustomize.py", "import sys\nsys.modules['pygls'] = None\n")
    assert "pip install '.[lsp]'" in cli("lsp", status=2, PYTHONPATH=str(tmp_path / "site")).stderr
