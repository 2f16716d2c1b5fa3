"""What every scenario command does around its own analysis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import typer

from fracflu.cli.terminal import QuietWatcher, TerminalWatcher, say, show, warn
from fracflu.errors import FracfluError, InputError, reporting_exhaustion
from fracflu.messages.message import Message
from fracflu.output.content import Presentation, Table, envelope, to_json
from fracflu.output.files import Written, check_folder, write_results
from fracflu.output.staging import clear_abandoned
from fracflu.output.terminal import render
from fracflu.progress import Watcher, watched_by
from fracflu.scenario.loading import load
from fracflu.scenario.scenario import Scenario

Analysis = Callable[[Scenario], Presentation]


@dataclass
class Invocation:
    """The shared options of one command line, and the running of scenarios under them."""

    out: Path | None
    overrides: list[str]
    as_json: bool
    no_plot: bool
    quiet: bool
    protected: Path | None = None  # a folder in which nothing may be written

    @cached_property
    def _watcher(self) -> Watcher:
        return QuietWatcher() if self.quiet else TerminalWatcher()

    def _load(self, path: Path) -> Scenario:
        with self._watcher.task("Reading", 0):
            return load(path, self.overrides)

    def folder(self, path: Path, several: bool = False) -> Path:
        """The folder for a scenario's results. If there are several, each has its own."""
        if self.out and not several:
            return self.out
        return (self.out or Path("outputs")) / path.stem

    def run(self, path: Path, analysis: Analysis) -> None:
        """Analyse one scenario, write and print its results, and exit."""
        document, exit_code = self._finish(self._load(path), self.folder(path), analysis, "")
        if self.as_json:
            typer.echo(to_json(document), nl=False)
        raise typer.Exit(exit_code)

    def run_each(
        self,
        command: str,
        paths: Sequence[Path],
        analysis: Analysis,
        summary: Callable[[list[dict[str, Any]]], list[Table | str]] | None = None,
    ) -> None:
        """Analyse several scenarios, and exit with the highest of their exit codes.

        All files are checked before any is run. One that then fails does not stop the rest.
        """
        if len(paths) == 1:
            self.run(paths[0], analysis)
        folders: dict[str, Path] = {}
        for path in paths:
            if (stem := path.stem.lower()) in folders:
                shared = self.folder(path, several=True)
                cause = Message(
                    "output.same_folder", first=folders[stem], second=path, folder=shared
                )
                raise InputError(cause)
            folders[stem] = path
        documents, worst = [], 0
        for path, scenario in [(path, self._load(path)) for path in paths]:
            try:
                folder = self.folder(path, several=True)
                document, exit_code = self._finish(scenario, folder, analysis, str(path))
            except FracfluError as error:
                say("error", f"{path}: {error}")
                document, exit_code = {"error": str(error)}, error.exit_code
            documents.append({"file": str(path), **document})
            worst = max(worst, exit_code)
        if self.as_json:
            typer.echo(to_json({**envelope(command), "scenarios": documents}), nl=False)
        elif summary and not self.quiet:
            show(render(summary(documents)))
        raise typer.Exit(worst)

    def _finish(
        self, scenario: Scenario, folder: Path, analysis: Analysis, source: str
    ) -> tuple[dict[str, Any], int]:
        """Analyse, write and print. The result is the JSON document and the exit code."""
        writing = not (self.protected and folder.resolve().is_relative_to(self.protected.resolve()))
        if writing:
            check_folder(folder)
            clear_abandoned(folder)
        with reporting_exhaustion(), watched_by(self._watcher), self._watcher.task("Working", 0):
            presentation = analysis(scenario)
            written = Written(presentation.document([]), [], [])
            if writing:
                written = write_results(presentation, folder, draw=not self.no_plot)
        if not (self.quiet or self.as_json):
            heading = ": ".join(filter(None, (source, scenario.title)))
            files = "\n".join(f"Wrote {path}" for path in written.paths)
            text = render(filter(None, (heading, *presentation.screen, files)))
            show(f"{text}\n" if source else text)  # a blank line parts several scenarios
        warn(presentation.warnings, source)
        if written.stale:
            say("note", Message("output.stale_files", folder=folder, names=written.stale))
        if not (writing or self.quiet):
            say("note", Message("output.nothing_written", folder=self.protected))
        if presentation.failure:
            say("error", presentation.failure.about(source))
        return written.document, presentation.exit_code
