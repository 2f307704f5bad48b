"""Refusals, placed beside the field at fault and worded for someone who has no study file to edit."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from goldless.support.errors import GoldlessError, quoted

Fields = Mapping[str, str]  # from a study key, `column "header"` or `scenario "name"`, to a field of the form

_READING_REMEDIES = {
    "sheet": "Choose the sheet that holds the results.",
    "decimal": "Choose the mark that the file uses for decimals.",
    "separator": "Correct the file, or choose what separates its cells.",
    "encoding": "If accents look wrong, choose the file's encoding.",
    "header_row": "Give the row that holds the headers.",
}
_SENTENCE = r"(?<=\. )[A-Z](?:(?!\. [A-Z]).)*?"
_OF_READING = re.compile(rf"{_SENTENCE}\b({'|'.join(_READING_REMEDIES)})\b(?:(?!\. [A-Z]).)*\[data\].*")
_REWORDED = {
    rf"{_SENTENCE}under positive, negative or missing.*": "Say here what it means, or correct the file.",
    rf"{_SENTENCE}positive_if.*": "If these are measurements, give a cut-off.",
    rf"{_SENTENCE}set count = .*": "If it holds the number of subjects in each row, choose that as its use.",
    r", or leave them out with where = .*": ", or remove those rows from the file.",
    r", or use \[columns\]": "",
    r", as in limits = .*": ", under “More about this test”.",
}


class Refusal(GoldlessError):
    """A message for each field at fault. The field "" is the page as a whole."""

    def __init__(self, errors: Mapping[str, str], status: int = 422) -> None:
        super().__init__(" ".join(errors.values()))
        self.errors, self.status = dict(errors), status


class Problems(dict[str, str]):
    """Gathers refusals, so that all are shown at once."""

    @contextmanager
    def at(self, field: str) -> Iterator[None]:
        try:
            yield
        except Refusal as refusal:
            self.update(refusal.errors)
        except GoldlessError as error:
            self[field] = reworded(error.problem)

    def raise_any(self) -> None:
        if self:
            raise Refusal(self)


def column_place(header: str) -> str:
    """How the source of an error in the data ends."""
    return f"column {quoted(header)}"


def reworded(message: str) -> str:
    message = _OF_READING.sub(lambda found: _READING_REMEDIES[found[1]], message)
    for pattern, remedy in _REWORDED.items():
        message = re.sub(pattern, remedy, message)
    return message[:1].upper() + message[1:]


def placed(error: GoldlessError, fields: Fields, otherwise: str = "") -> Refusal:
    if isinstance(error, Refusal):
        return error
    message = reworded(error.problem)
    if scenario := next((place for place in fields if place.startswith("scenario ") and place in error.source), None):
        return Refusal({fields[scenario]: message})
    if found := _OF_READING.search(error.problem):
        column = re.search(r'column ".*"$', error.source)
        return Refusal({f"reading.{found[1]}": f"In {column[0]}, {message}" if column else message})
    if (option := error.key.removeprefix("data.")) in _READING_REMEDIES:
        return Refusal({f"reading.{option}": message})
    places = [
        place
        for place in fields
        if error.source.endswith(f", {place}") or re.match(rf"{re.escape(place)}($|[.\[])", error.key)
    ]
    return Refusal({fields[max(places, key=len)] if places else otherwise: message})
