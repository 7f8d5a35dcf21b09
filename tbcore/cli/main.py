"""The `tbcore` command. Each subcommand imports what it needs, so that `--help` is instant."""

import argparse
import atexit
import gc
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from tbcore.errors import AnalysisError, InputError, shorten

BAD_INPUT = 2
INTERRUPTED = 130  # as a shell reports Ctrl-C
_OBJECTS_PER_COLLECTION = 2_000_000


class _Parser(argparse.ArgumentParser):
    """Reports a mistake in one line, without the usage text."""

    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: {message}. See '{self.prog} --help'.\n")


class _Version(argparse.Action):
    """argparse's own action needs the version beforehand, and looking it up delays each command."""

    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> NoReturn:
        from importlib.metadata import version

        print(f"tbcore {version('tbcore')}")
        parser.exit()


@contextmanager
def _as_argument_error() -> Iterator[None]:
    """argparse shows the message of its own error type only, and `_Parser` adds the full stop."""
    try:
        yield
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error).rstrip(".")) from None


def _number(text: str) -> float:
    from tbcore.formulas.numbers import number

    with _as_argument_error():
        return number(text)


def _positive(text: str) -> float:
    value = _number(text)
    if value <= 0:
        raise argparse.ArgumentTypeError(f"must be above 0, not {text}")
    return value


def _count(text: str) -> int:
    from tbcore.tools.counts import whole_number

    with _as_argument_error():
        return whole_number(text, least=1)


def _seed(text: str) -> int:
    """Digits only: by way of a float, a long seed would lose some."""
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number, 0 or more, not {shorten(text)}")
    return int(text)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="tbcore", description="Reproduce five TB papers, or check your own model."
    )
    parser.add_argument(
        "--version",
        action=_Version,
        nargs=0,
        default=argparse.SUPPRESS,
        help="show the version and exit",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, summary: str, model: bool = False, settable: bool = True) -> Any:
        """Add a subcommand with the shared arguments, and return its `add_argument`."""
        sub = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if model:
            sub.add_argument("model", metavar="MODEL", help="a YAML or SBML file, or a paper")
        if settable:
            sub.add_argument(
                "--set",
                action="append",
                default=[],
                metavar="name=value",
                help="change a parameter; may be repeated",
            )
        return sub.add_argument

    add = command("reproduce", "Rerun the paper notebooks and print their verdicts.")
    add(
        "names",
        nargs="*",
        metavar="NAME",
        help="a paper's name or a notebook (default: all papers)",
    )
    add("--out", type=Path, default=Path("output"), metavar="DIR", help="default: output")

    add = command("analyse", "R0, equilibria, stability and sensitivity.", model=True)
    add("--json", action="store_true", help="print JSON")
    add("--at", type=_number, metavar="T", help="hold the rates at their values at this time")

    add = command("simulate", "Print a model's trajectory as CSV.", model=True)
    add("--until", type=_number, required=True, metavar="T", help="the end, on the model's clock")
    add("--step", type=_positive, metavar="H", help="time between rows (default: 1/100 of the run)")
    add(
        "--show",
        action="extend",
        nargs="+",
        default=[],
        metavar="NAME",
        help="add a column for each of these definitions, or for incidence",
    )
    add("--from-equilibrium", action="store_true", help="start at the stable endemic equilibrium")

    add = command("batch", "Run a notebook once per scenario.")
    add("notebook", metavar="NOTEBOOK", help="a notebook, or a paper's name")
    add("scenarios", type=Path, metavar="SCENARIOS", help="a CSV, TSV, xlsx or YAML file")
    add("--out", type=Path, required=True, metavar="DIR", help="a second run resumes here")
    add("--quick", action="store_true", help="only the summary, from the cells tagged 'quick'")
    add("--jobs", type=_count, metavar="N", help="scenarios at a time (default: one per core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--timeout", type=_positive, default=600.0, metavar="SECONDS", help="each (default: 600)")

    add = command("export", "Write a model as SBML Level 3.", model=True)
    add("--sbml", type=Path, required=True, metavar="FILE", help="the file to write")

    add = command("import", "Write an SBML model as a model file.", settable=False)
    add("sbml", type=Path, metavar="FILE", help="an SBML file of Level 2 or 3")
    add("--out", type=Path, required=True, metavar="MODEL", help="a file that does not exist yet")

    add = command("lessons", "Copy the course's notebooks into a folder.", settable=False)
    add("folder", type=Path, metavar="DIR", help="files already there are never overwritten")
    add("--lecturer", action="store_true", help="with the solutions filled in")
    add("--assignments", action="store_true", help="write a course folder for nbgrader instead")
    add("--seed", type=_seed, metavar="N", help="varies the assignments (default: a random one)")
    return parser


def _overrides(settings: Sequence[str]) -> dict[str, str]:
    """The arguments of `--set` by name. The values stay text until their types are known."""
    values: dict[str, str] = {}
    for setting in settings:
        name, _, value = (part.strip() for part in setting.partition("="))
        if not name or not value:
            raise InputError(f"--set takes name=value, not '{shorten(setting)}'.")
        if values.setdefault(name, value) != value:
            raise InputError(f"--set gives '{name}' two different values. Keep one.")
    return values


def _lessons(args: argparse.Namespace) -> None:
    if args.assignments and args.lecturer:
        raise InputError("--assignments writes the lecturer's version already. Drop --lecturer.")
    if args.assignments:
        from tbcore.tools.lessons.course_folder import write_course

        write_course(args.folder, args.seed)
    elif args.seed is not None:
        raise InputError("--seed varies only the assignments. Add --assignments, or drop --seed.")
    else:
        from tbcore.tools.lessons.handouts import copy_lessons

        copy_lessons(args.folder, args.lecturer)


def _run(args: argparse.Namespace) -> int:
    """Carry out the subcommand, and return its exit status."""
    overrides = _overrides(getattr(args, "set", ()))
    if args.command == "reproduce":
        from tbcore.tools.running.fork_server import fork_server
        from tbcore.tools.running.launch import hasten

        hasten()
        with fork_server(args.names) as server:  # it makes its imports while this makes its own
            from tbcore.tools.running.reproduce import reproduce

            return reproduce(args.names, args.out, overrides, server)
    if args.command == "batch":
        from tbcore.tools.batch.run import batch

        return batch(
            args.notebook,
            args.scenarios,
            args.out,
            jobs=args.jobs,
            scheduler=args.scheduler,
            timeout=args.timeout,
            overrides=overrides,
            quick=args.quick,
        )
    if args.command == "lessons":
        _lessons(args)
        return 0

    _favour_speed()
    from tbcore.cli import commands

    if args.command == "import":
        commands.import_sbml(args.sbml, args.out)
        return 0
    model = commands.scenario(args.model, overrides)
    if args.command == "analyse":
        commands.analyse(model, args.json, args.at)
    elif args.command == "simulate":
        commands.simulate(model, args.until, args.step, args.show, args.from_equilibrium)
    elif args.sbml.resolve() == Path(args.model).resolve():
        raise InputError(f"{args.sbml} is the model itself. Give --sbml another file.")
    else:
        commands.export(model, args.sbml)
    return 0


def _favour_speed() -> None:
    """Spend some memory to save time. A model's formulas are many objects, and few are garbage."""
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    os.environ.setdefault("SYMPY_CACHE_SIZE", "20000")  # a large model overruns the usual 1,000


def _skip_slow_import() -> None:
    """Keep jsonschema from loading an optional package that JupyterLab brings.

    It spends seconds on building grammars that no notebook needs. None in `sys.modules` makes the
    import fail, and jsonschema goes on without.
    """
    modules: dict[str, Any] = sys.modules
    modules.setdefault("rfc3987_syntax", None)


def _message(error: Exception) -> str:
    """An error as the user sees it: one about a file names the file, and has no error number."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error)


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 a notebook failed, 2 bad input, 130 interrupted."""
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # Greek names must survive a Windows pipe
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
    args = _parser().parse_args(argv)
    _skip_slow_import()
    atexit.register(gc.freeze)  # or Python searches every object for cycles as it leaves
    try:
        return _run(args)
    except BrokenPipeError:  # as in `tbcore simulate ... | head`
        # Python flushes the output once more on leaving, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (InputError, AnalysisError, OSError) as error:
        print(f"tbcore {args.command}: {_message(error)}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print(f"tbcore {args.command}: interrupted.", file=sys.stderr)
        return INTERRUPTED
