"""What a Study holds. The package works on this, and the Study shows users only a little of it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from goldless.data.source import Source
from goldless.data.survey import census_spec
from goldless.model.blocks.kinds import check_blocks
from goldless.running.memory import Memory
from goldless.study import document as documents
from goldless.study.schema import Spec
from goldless.support.errors import GoldlessError, Notice, StudyError, quoted, suggest
from goldless.support.names import BASE


@dataclass
class Contents:
    document: documents.Document
    source: Source
    path: Path | None = None  # of the study file, like the text
    text: str | None = None
    notices: list[Notice] = field(default_factory=list)  # of what was guessed from a bare data file
    memory: Memory = field(default_factory=Memory)
    _specs: dict[Hashable, Spec] = field(default_factory=dict)

    @property
    def scenarios(self) -> tuple[str, ...]:
        return tuple(self.spec(BASE).scenarios)

    def files(self) -> list[Path]:
        """The user's own files, which nothing may overwrite."""
        specs = [self.spec(name) for name in (BASE, *self.scenarios)]
        maps = [self.source.folder / spec.map.file for spec in specs if spec.map and spec.map.file]
        maps += [self.source.folder / spec.census.file for spec in specs if spec.census]
        return [path for path in (self.path, *map(self.source.path, specs), *maps) if path]

    def checksums(self, spec: Spec) -> list[tuple[str, str]]:
        """The name and the SHA-256 of the data, and of any census."""
        tables = [(self.source, spec)] if spec.data else []
        tables += [(Source(self.source.folder), census_spec(spec))] if spec.census else []
        return [source.checksum(each) for source, each in tables]

    def spec(self, scenario: str, inputs: Mapping[str, float | str] | None = None) -> Spec:
        """The checked study under a scenario, with some of its inputs set anew."""
        key = scenario, tuple((inputs or {}).items())
        if key not in self._specs:
            if scenario != BASE and scenario not in self.scenarios:
                raise StudyError(
                    f"there is no scenario {quoted(scenario)}. {suggest(scenario, [BASE, *self.scenarios])}"
                )
            try:
                document = self.document if scenario == BASE else documents.with_scenario(self.document, scenario)
                if inputs:
                    known = document.get("inputs", {})
                    document = {**document, "inputs": {name: inputs.get(name, old) for name, old in known.items()}}
                check_blocks(spec := documents.validate(document))
                self._specs[key] = spec
            except GoldlessError as error:
                error.source = error.source or ("" if scenario == BASE else f"scenario {quoted(scenario)}")
                raise
        return self._specs[key]
