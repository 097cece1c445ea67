"""The command line of the distributed build."""

import argparse
import signal
import sys
from typing import Any

from .._errors import DamagedError, InputError
from .._programs import flags_of
from . import build


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m hashdex.dask",
        usage="%(prog)s OUT FILE... [FLAG...]",
        description="Build a sharded dictionary on a Dask cluster. It holds what `hashdex load`"
        " would make of the files. A job that fails leaves OUT as it was.",
        allow_abbrev=False,
    )
    parser.add_argument("out", metavar="OUT", help="The new folder")
    parser.add_argument("files", metavar="FILE", nargs="+", help="One task parses each file")
    parser.add_argument(
        "--scheduler",
        dest="client",
        metavar="ADDRESS",
        help="Use this cluster, whose workers must share the filesystem (default: a local one)",
    )
    parser.add_argument(
        "--workers", metavar="N", type=int, help="Local processes (default: one a processor)"
    )
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="Show a progress bar; by default, only on a terminal",
    )
    parser.add_argument("--rejects", metavar="FILE", help="Set bad rows aside in FILE and go on")
    for flag in flags_of("start").values():
        kind: dict[str, Any] = {"action": "store_true"}
        if flag.value:
            kind = {"action": "append", "metavar": flag.value}
        parser.add_argument(flag.name, default=None, help=flag.help.replace("%", "%%"), **kind)
    return parser


def _say(line: str) -> None:
    """Write to standard error. File names may hold characters that a terminal would obey."""
    shown = (each if each.isprintable() or each == "\n" else ascii(each)[1:-1] for each in line)
    print("".join(shown), file=sys.stderr)


def main() -> int:
    """Return the exit status, which means what the tool's does."""
    parser = _parser()
    options = vars(parser.parse_intermixed_args())
    options["shards"], *repeated = options["shards"] or [None]
    if repeated:
        parser.error("--shards may be given only once")
    out, files = options.pop("out"), options.pop("files")

    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        summary = build(out, *files, **options)
    except KeyboardInterrupt:
        _say("hashdex: interrupted")
        return 130
    except Exception as error:
        is_explained = isinstance(error, OSError)
        _say(f"hashdex: {error}" if is_explained else f"hashdex: {type(error).__name__}: {error}")
        if isinstance(error, InputError):
            return 2
        return 3 if isinstance(error, DamagedError) else 4

    for line in *summary.notes, str(summary):
        _say(line)
    if 2 * summary.duplicates > summary.rows and options["on_duplicate"] is None:
        _say("warning: most rows repeat a key, so their values are lost; see --on-duplicate all")
    if summary.rejected:
        _say(f"the rejected rows are in {options['rejects']}")
    _say(f"{out} holds {summary.keys:,} key{'s' * (summary.keys != 1)}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
