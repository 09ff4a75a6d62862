"""The commands that search: generate and campaign."""

import math
import random
import secrets
import shlex
from argparse import ArgumentParser, Namespace
from dataclasses import fields
from pathlib import Path
from typing import Any

from trunkquad.catalogue import Request, catalogued_requests, product_text
from trunkquad.generator import YogiLimits, budget, open_workers
from trunkquad.schema import (
    Provenance,
    Rule,
    SpaceOptions,
    file_text,
    parse_cell,
    parse_symmetry,
    save,
)
from trunkquad.support import InputError, Progress, check_writable, whole

from .._read import spaces_in_range
from . import options
from .stopping import StopSignals
from .terminal import note, say

_YOGI_HELP = {
    "restarts": "the restarts before one more point is allowed",
    "max_steps": "the steps in one restart",
    "patience": "the steps over which a gain is measured",
    "learning_rate": "the learning rate",
    "target": "the squared loss that counts as exact",
    "min_gain": "the least gain in the squared loss that keeps a restart going",
}


def register(commands: Any) -> None:
    parser = options.command(commands, "generate", run_generate)
    options.add_request(parser)
    options.add_output(parser, required=True)
    parser.add_argument("--points", metavar="Q", help="stop at a rule of just this size")
    parser.add_argument(
        "--count",
        metavar="N",
        help="find N different rules of one size, and write them as FILE-1, FILE-2, ...",
    )
    parser.add_argument(
        "--seed", metavar="N", default=0, help="the seed of the random starts (default: 0)"
    )
    _add_limits(parser, "how long to search (default: until gains stop, but at most 60 s)")
    parser.add_argument(
        "--method",
        default="elimination",
        help="elimination (default), or yogi for the paper's method",
    )
    _add_workers(parser)
    group = parser.add_argument_group("limits of --method yogi")
    for field in fields(YogiLimits):
        group.add_argument(
            f"--{field.name.replace('_', '-')}",
            metavar="N",
            type=field.type,
            help=f"for yogi, {_YOGI_HELP[field.name]} (default: {field.default})",
        )

    parser = options.command(commands, "campaign", run_campaign)
    parser.add_argument(
        "cell",
        metavar="CELL",
        nargs="?",
        help="the cell (default: every entry that the catalogue has)",
    )
    options.add_degree(parser, "one or more degrees, each as 4, 2,3,5 or a range: 1..6", nargs="*")
    options.add_space_options(parser)
    _add_limits(parser, "how long to search, for all entries together (default: 600)")
    parser.add_argument(
        "--seed", metavar="N", help="the seed of the random starts (default: a new one)"
    )
    parser.add_argument(
        "--group",
        metavar="MAPS",
        action="append",
        default=[],
        help='try only this group of symmetries, as --group="-x,y;y,x"; may be given again',
    )
    _add_workers(parser)
    options.add_catalogue(parser)


def _add_limits(parser: ArgumentParser, time_help: str) -> None:
    parser.add_argument("--time-limit", metavar="SECONDS", help=time_help)
    parser.add_argument("--attempts", metavar="N", help="a limit that does not depend on the clock")


def _add_workers(parser: ArgumentParser) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers", metavar="N", help="the number of processes (default: one for each core)"
    )
    where.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    options.add_authors(parser)


def run_generate(arguments: Namespace) -> int:
    """search for a rule, and keep the best so far on Ctrl-C"""
    from trunkquad.generator import Search

    limits = {k: v for k, v in options.picked(arguments, *_YOGI_HELP).items() if v is not None}
    settings: Any = {
        **options.space_options(arguments),
        **options.picked(arguments, "symmetry", "points", "seed", "time_limit", "attempts"),
        "method": arguments.method,
        "yogi": YogiLimits(**limits) if limits else None,
        "authors": arguments.author,
        "progress": Progress(),
    }
    search = Search.of(arguments.cell, arguments.degree, arguments.count, settings)
    paths = [arguments.out]
    if search.count > 1:
        if options.is_printed(arguments.out):
            raise InputError("--count writes several files: give --out FILE")
        check_writable(arguments.out, overwrite=True)
        names = (f"{k:0{len(str(search.count))}}" for k in range(1, search.count + 1))
        paths = [arguments.out.with_stem(f"{arguments.out.stem}-{name}") for name in names]
    for path in paths:
        options.check_output(path, arguments.force)
    workers = open_workers(arguments.workers, arguments.scheduler)
    with StopSignals() as stop:
        try:
            with stop.ending_the_search():
                note(f"searching {search.space}, with seed {search.seed}")
                search.run(workers)
        finally:
            # All rules are saved before any is announced, since the terminal may have gone.
            rules = zip(search.rules, paths, strict=False)
            lines = [_save(rule, path, arguments.force) for rule, path in rules]
            for line in filter(None, lines):
                say(line)
    if not stop.exit_code:
        search.result()
    elif not search.rules:
        note("trunkquad: it had found no rule yet")
    return stop.exit_code


def _save(rule: Rule, path: Path, force: bool) -> str | None:
    """Write a rule, and give the line that says so."""
    if options.is_printed(path):
        print(file_text(rule), end="")
        return None
    try:
        save(rule, path, overwrite=force)
    except InputError as error:
        # The name was free when the search began. Its result must not be lost over that.
        note(str(error))
        path = path.with_stem(f"{path.stem}-{secrets.token_hex(3)}")
        save(rule, path)
    aside = (
        f"it is {product_text(rule)}" if rule.is_product else f"Gauss: {rule.space.gauss_points}"
    )
    return f"wrote {path}: {len(rule)} points ({aside}), verified"


def run_campaign(arguments: Namespace) -> int:
    """search for many rules within one time limit, and keep them in a catalogue"""
    from trunkquad.generator import campaign

    seconds, attempts = budget(arguments.time_limit, arguments.attempts, default=600)
    limits = ["--time-limit", f"{seconds:g}"] if seconds < math.inf else []
    limits += ["--attempts", str(attempts)] if attempts else []
    seed = secrets.randbelow(10**6) if arguments.seed is None else arguments.seed
    seed = whole("seed", seed, 0, 2**64 - 1)
    folder = options.writable_catalogue(arguments.catalogue)
    requests = _requests(arguments, folder, seed)
    workers = open_workers(arguments.workers, arguments.scheduler)
    command = _campaign_command(arguments, limits, seed)
    provenance = Provenance("elimination", seed, command, authors=tuple(arguments.author))
    with StopSignals() as stop, stop.ending_the_search():
        note(f"improving {folder} with {' '.join(limits)} and seed {seed}")
        campaign(
            requests,
            folder,
            workers,
            seconds=seconds,
            attempts=attempts,
            provenance=provenance,
            progress=Progress(),
            tell=say,
            groups=arguments.group,
        )
    return stop.exit_code


def _campaign_command(arguments: Namespace, limits: list[str], seed: int) -> str:
    """The command as it ran, less what names the user's machine: folder, workers and scheduler."""
    words = ["trunkquad", "campaign", *filter(None, [arguments.cell]), *(arguments.degree or ())]
    flags = options.picked(arguments, *SpaceOptions.__annotations__, "symmetry")
    for name, value in flags.items():
        if value is not None:
            words += [f"--{name.replace('_', '-')}", value]
    words += [f"--group={group}" for group in arguments.group]
    return shlex.join([*words, *limits, "--seed", str(seed)])


def _requests(arguments: Namespace, folder: Path, seed: int) -> list[Request]:
    described, symmetry = options.space_options(arguments), parse_symmetry(arguments.symmetry)
    if arguments.cell and (arguments.degree or arguments.exponents or arguments.total_degree):
        return [
            (space, symmetry)
            for degrees in arguments.degree or [None]
            for space in spaces_in_range(arguments.cell, degrees, **described)
        ]
    if arguments.symmetry or any(described.values()):
        raise InputError("space options need a CELL and a DEGREE")
    cell = arguments.cell and parse_cell(arguments.cell)
    requests = [
        request for request in catalogued_requests(folder) if cell in (None, request[0].cell)
    ]
    if not requests:
        raise InputError(f"{folder} has no entries to improve: name a CELL and a DEGREE")
    # A short run reaches only some of them, and the next should reach others.
    random.Random(seed).shuffle(requests)
    return requests
