"""What the benchmarks share: their cases, and running a program with its time and memory measured."""

import argparse
import csv
import fnmatch
import json
import lzma
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
Word = str | Path


@dataclass(frozen=True)
class Run:
    code: int
    out: str
    err: str
    seconds: float
    processor_seconds: float
    peak_mb: float

    def json(self) -> dict[str, Any]:
        return dict(json.loads(self.out))

    def failure(self) -> str:
        return "timed out" if self.code == -signal.SIGKILL else f"exit {self.code}: {' '.join(self.err.split())}"


@dataclass(frozen=True)
class Case:
    name: str
    files: tuple[Path, ...]
    flags: tuple[str, ...] = ()
    reference_bytes: int | None = None
    stage: str = ""

    def unpacked(self, folder: Path) -> list[Path]:
        """The files without compression, so that every program is timed on the same bytes."""
        files = []
        for file in self.files:
            if file.suffix == ".xz":
                with lzma.open(file) as source, open(folder / file.stem, "wb") as sink:
                    shutil.copyfileobj(source, sink)
            files.append(folder / file.stem if file.suffix == ".xz" else file)
        return files


def run(command: Sequence[Word], timeout: float) -> Run:
    with tempfile.TemporaryFile("w+", errors="replace") as out, tempfile.TemporaryFile("w+", errors="replace") as err:
        start = time.monotonic()
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=out, stderr=err, start_new_session=True)
        deadline = threading.Timer(timeout, os.killpg, (child.pid, signal.SIGKILL))
        deadline.start()
        try:
            _, status, usage = os.wait4(child.pid, 0)
        except KeyboardInterrupt:
            os.killpg(child.pid, signal.SIGTERM)
            raise
        finally:
            deadline.cancel()
        seconds = time.monotonic() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        out.seek(0)
        err.seek(0)
        peak_bytes = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        return Run(
            child.returncode, out.read(), err.read(), seconds, usage.ru_utime + usage.ru_stime, peak_bytes / 2**20
        )


def best(command: Sequence[Word], timeout: float, repeats: int) -> Run:
    """The fastest of so many runs. A command that fails is run once."""
    runs = [run(command, timeout)]
    runs += [run(command, timeout) for _ in range(repeats - 1) if runs[0].code == 0]
    return min(runs, key=lambda each: each.seconds)


def parser(description: str | None) -> argparse.ArgumentParser:
    arguments = argparse.ArgumentParser(description=description, formatter_class=argparse.RawDescriptionHelpFormatter)
    arguments.add_argument("--bin", type=Path, help="the program (default: build it with cargo)")
    arguments.add_argument("--timeout", type=float, default=600, help="seconds for one command (default: 600)")
    return arguments


def corpus_parser(description: str | None) -> argparse.ArgumentParser:
    """With the arguments that `chosen_cases` reads."""
    arguments = parser(description)
    arguments.add_argument("corpus", type=Path, help="a folder of formulas and proofs")
    arguments.add_argument("--match", action="append", help="a glob on the names of the corpus's cases; repeatable")
    arguments.add_argument("--stage", action="append", help="a stage of the corpus's manifest; repeatable")
    return arguments


def chosen_cases(options: argparse.Namespace) -> list[Case]:
    cases = corpus_cases(options.corpus, options.match or ["*"])
    return [case for case in cases if not options.stage or case.stage in options.stage]


def program(chosen: Path | None) -> Path:
    if chosen:
        return chosen.resolve()
    subprocess.run(["cargo", "build", "--release", "--quiet"], cwd=ROOT, check=True)
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "pb2lrat"


def generate(binary: Path, family: str, n: int, folder: Path) -> Case:
    prefix = folder / f"{family}{n}"
    subprocess.run([binary, "generate", family, str(n), "-o", prefix], check=True, stdout=subprocess.DEVNULL)
    return Case(prefix.name, (prefix.with_suffix(".opb"), prefix.with_suffix(".pbp")))


def corpus_cases(corpus: Path, patterns: Sequence[str]) -> list[Case]:
    """The cases that the folder's manifest.tsv expects to be certified, or else its NAME.opb and NAME.pbp pairs."""
    cases = manifest_cases(corpus) if (corpus / "manifest.tsv").exists() else paired_cases(corpus)
    return [case for case in cases if any(fnmatch.fnmatch(case.name, pattern) for pattern in patterns)]


def manifest_cases(corpus: Path) -> Iterable[Case]:
    with open(corpus / "manifest.tsv", newline="") as manifest:
        for row in csv.DictReader(manifest, delimiter="\t"):
            verb, *words = row["command"].split()
            is_plain = verb == "translate" and "--about" not in words
            if is_plain and row["expect"].startswith("CERTIFIED") and "exit" not in row["expect"]:
                files = tuple(corpus / word for word in words if not word.startswith("-"))
                flags = tuple(word for word in words if word.startswith("-"))
                yield Case(row["case"], files, flags, int(row["reference_bytes"] or 0) or None, row.get("stage", ""))


def paired_cases(corpus: Path) -> Iterable[Case]:
    plain = {path.with_suffix("") if path.suffix == ".xz" else path: path for path in sorted(corpus.rglob("*"))}
    for name, proof in plain.items():
        formulas = [plain[other] for end in (".opb", ".wcnf", ".cnf") if (other := name.with_suffix(end)) in plain]
        if name.suffix in (".pbp", ".veripb") and formulas:
            yield Case(str(name.relative_to(corpus).with_suffix("")), (formulas[0], proof))


def cell(value: object) -> str:
    return "" if value is None else f"{value:.3f}" if isinstance(value, float) else str(value)


def print_table(rows: Sequence[Mapping[str, object]], tsv: bool = False) -> None:
    """Prints Markdown with aligned columns, or tab-separated values."""
    columns = list(dict.fromkeys(column for row in rows for column in row))
    table = [columns, *([cell(row.get(column)) for column in columns] for row in rows)]
    if tsv:
        csv.writer(sys.stdout, delimiter="\t", lineterminator="\n").writerows(table)
        return
    widths = [max(len(line[i]) for line in table) for i in range(len(columns))]
    table.insert(1, ["-" * (width - 1) + ":" for width in widths])
    for line in table:
        print("|", " | ".join(text.rjust(width) for text, width in zip(line, widths, strict=True)), "|")
