"""The commands and their options."""

import gc
import os
import signal
import sys
import time
from collections.abc import Callable
from typing import Any

import click

from ..loading import deferred_imports

INTERRUPTED = 130
GRACE_SECONDS = 5.0  # after a signal, to stop the workers and write the tables before another one counts
with deferred_imports():
    import json
    from pathlib import Path

    from click.shell_completion import get_completion_class

    from ...dsl import errors
    from ..editor.server import serve
    from ..extras import require_extra
    from ..registry import Registry
    from .checking import check_flow
    from .formatting import format_flows
    from .invocation import CommandLine
    from .listing import list_stages
    from .running import run_flow
    from .starting import start
    from .stored import compare_runs, tend_cache

Command = Callable[..., Any]


def flow_arguments(command: Command) -> Command:
    """What `run` and `check` share."""
    options = [
        click.argument("files", nargs=-1, metavar="[FILE.flow] [DESIGN]...", type=click.Path(readable=False)),
        click.option("-e", "expression", metavar="FLOW", help="The flow itself, in place of a file."),
        click.option("--out", default="out", metavar="DIR", show_default=True, help="Where the results go."),
        click.option(
            "--seed",
            type=click.IntRange(-(2**59), 2**59),
            metavar="N",
            help="The same seed gives the same bytes. For several: --set 'seed={1..5}'.",
        ),
        click.option(
            "--jobs", type=click.IntRange(1, 4096), metavar="N", help="Most threads and processes; default: all cores."
        ),
        click.option(
            "--set", "settings", multiple=True, metavar="NAME=VALUE", help="Override a `let` or a call's argument."
        ),
        click.option("--no-cache", is_flag=True, help="Neither reuse nor store results."),
        click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else."),
        click.option("--scheduler", metavar="ADDRESS", help="Run the branches on this Dask cluster."),
        click.option("--top", metavar="MODULE", help="The module to build, where several could be."),
        click.option("--each", is_flag=True, help="Every design that is named is one of a suite."),
        click.option("--to", metavar="STAGE_OR_LABEL", help="Stop after this, and write what there is."),
    ]
    for option in reversed(options):
        command = option(command)
    return command


def stage_names(_context: click.Context, _parameter: click.Parameter, begun: str) -> list[str]:
    return [name for name in Registry().stage_names if name.startswith(begun)]


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="boardflow", message="boardflow %(version)s")
def boardflow() -> None:
    """Take a circuit to placed circuit boards, steered by a small flow language."""


@boardflow.command()
@flow_arguments
def run(**given: Any) -> int:
    """Run a flow on a design.

    \b
    boardflow run DESIGN                 the standard recipe for that kind of design
    boardflow run FILE.flow [DESIGN]     a flow from a file
    boardflow run -e 'FLOW' DESIGN       a flow from the command line
    boardflow run FILE.flow --each A B   a flow on a suite of designs
    boardflow run manifest.json          an earlier run, again
    """
    return run_flow(CommandLine(**given))


@boardflow.command()
@flow_arguments
def check(**given: Any) -> int:
    """Print a flow's full plan, or every mistake in it. Runs nothing."""
    return check_flow(CommandLine(**given))


@boardflow.command()
@click.argument("name", required=False, shell_complete=stage_names)
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
def stages(name: str | None, as_json: bool) -> None:
    """List the stages, recipes and metrics; with NAME, explain one."""
    list_stages(name, as_json)


@boardflow.command()
@click.argument("runs", nargs=-1, required=True, metavar="RUN RUN...", type=click.Path(readable=False))
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
def compare(runs: tuple[str, ...], as_json: bool) -> None:
    """Set runs side by side. Each is an output folder or its manifest.json."""
    compare_runs(runs, as_json)


@boardflow.command()
@click.argument("action", default="show", type=click.Choice(["show", "prune", "clear"]))
@click.option("--size", metavar="SIZE", help="For prune: keep at most this much, such as 200MB.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object and nothing else.")
def cache(action: str, size: str | None, as_json: bool) -> None:
    """Show, prune or clear the cache of results."""
    tend_cache(action, size, as_json)


@boardflow.command()
@click.argument(
    "files", nargs=-1, metavar="[FILE.flow | FOLDER | -]...", type=click.Path(readable=False, allow_dash=True)
)
@click.option("--check", is_flag=True, help="Change nothing; exit with 1 if a file would change.")
def fmt(files: tuple[str, ...], check: bool) -> int:
    """Lay out flow files, by default all under this folder. Comments and line breaks stay."""
    return format_flows(files, check)


@boardflow.command()
@click.argument("folder", default=".", type=click.Path(readable=False))
@click.option("--plugin", is_flag=True, help="Start a package with a stage and a recipe, in place of a project.")
def init(folder: str, plugin: bool) -> None:
    """Start a project in FOLDER: a design, a flow and a test."""

    start(Path(folder), "plugin" if plugin else "project")


@boardflow.command()
@click.option("--stdio", is_flag=True, hidden=True, expose_value=False)  # some editors always pass it
def lsp() -> None:
    """Serve an editor, over standard input and output."""
    require_extra("pygls", "lsp", "`lsp`")

    serve()


@boardflow.command()
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
def completion(shell: str) -> None:
    """Print the script for a shell's completion: eval "$(boardflow completion bash)"."""

    kind = get_completion_class(shell)
    assert kind
    click.echo(kind(boardflow, {}, "boardflow", "_BOARDFLOW_COMPLETE").source())


def dispatch() -> int:
    try:
        return boardflow.main(prog_name="boardflow", standalone_mode=False) or 0
    except click.ClickException as error:
        error.show()
        if "--json" in sys.argv:
            click.echo(
                json.dumps({"runs": [], "errors": [{"message": error.format_message(), "remedy": "see --help"}]})
            )
        return error.exit_code
    except (click.Abort, KeyboardInterrupt):
        click.echo("interrupted; finished stages are cached, so the same command goes on from here", err=True)
        return INTERRUPTED
    except errors.Mistake as error:
        click.echo(str(error), err=True)
        return error.exit_status


def heed_signals() -> None:
    """Each acts as Ctrl-C. One that is ignored, as under `nohup`, stays so."""
    last = -GRACE_SECONDS

    def interrupt(*_: object) -> None:
        nonlocal last
        if time.monotonic() >= last + GRACE_SECONDS:
            last = time.monotonic()
            raise KeyboardInterrupt

    for number in (getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, interrupt)


def main() -> None:
    heed_signals()
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = "1"  # --jobs bounds all threads, so numpy may start none of its own
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    gc.set_threshold(500_000)  # importing makes many objects and no garbage
    status = dispatch()
    gc.freeze()  # nor is there any need to sweep them at exit
    sys.exit(status)
