"""What the visitor asks for: the text they typed, and the files they chose.

The form, the URL, the gallery and the lessons all use it.
"""

import dataclasses
from collections.abc import Mapping
from functools import cached_property
from typing import Any
from urllib.parse import parse_qsl, urlencode

import cecm_core as cecm

from ...problem_options import KINDS, ranges
from ..server import limits
from .fields import (
    BOX,
    FORMULA,
    GIVEN,
    MESH,
    POLYGON,
    POLYNOMIALS,
    RULE,
    SAMPLES,
    SAVED,
    SHAPE,
    Field,
    as_text,
    describe,
    field_names,
    is_condition,
    switch,
)
from .served_methods import SERVED, Edition
from .uploads import Upload

Files = Mapping[str, Upload]
OFFERED_RANGE = "0.5:2"  # away from zero, where 1/a and log(a) fail
# A domain of these kinds is described by a further control of the same name, with this default.
_OWN_DOMAINS: dict[str, str | None] = {
    BOX: "0:2, 0:1",
    POLYGON: "-1,-0.8;1,-0.8;1,0.1;0.2,0.1;0.2,0.9;-1,0.5;hole:-0.6,-0.4;-0.1,-0.4;-0.5,0.1",
    SHAPE: "x^4 + y^4 < 1 and x^2 + y^2 > 0.2",
    MESH: None,
}
_OWN_OPTIONS: dict[str, dict[str, Any]] = {
    POLYNOMIALS: {**dict.fromkeys(["cells", *KINDS["degree"]]), **cecm.EXAMPLES[POLYNOMIALS].options},
    FORMULA: {
        **dict.fromkeys(["cells", *KINDS["formulas"]]),
        "domain": "square",
        "formulas": "exp(a*x) * cos(b*y)",
        "params": f"a = {OFFERED_RANGE}; b = {OFFERED_RANGE}",
        "svd_tol": 1e-6,
        "constant": True,
        "relative": True,
    },
    SAMPLES: {
        **dict.fromkeys(["mesh", "samples", "positions", "weights", "unseen"]),
        **dict.fromkeys(["samples_name", "positions_name", "weights_name", "unseen_name"]),
        "svd_tol": None,
    },
    SAVED: {"saved": None},
}


@dataclasses.dataclass(frozen=True)
class Settings:
    """`given` holds only what was set; every other field has the default of the example and the method.

    `editions` are the user's own methods as they were when these settings were made, so a run keeps its own controls.
    """

    given: Mapping[str, str] = dataclasses.field(default_factory=dict)
    chosen_files: Files = dataclasses.field(default_factory=dict)
    editions: Mapping[str, Edition] = dataclasses.field(default_factory=lambda: SERVED.editions)

    @classmethod
    def from_query(cls, query: str) -> "Settings":
        """Names that are not controls are passed over, and so are uploads: a link cannot name a file."""
        settings, names = cls(), field_names()
        names += settings._own_fields
        for name, text in parse_qsl(query, keep_blank_values=True):
            if name == "domain" and text.startswith(f"{POLYGON}:"):  # as on the command line
                settings = settings.changed(name, POLYGON).changed(POLYGON, text.partition(":")[2])
            elif name == "domain" and is_condition(text):
                settings = settings.changed(name, SHAPE).changed(SHAPE, text)
            elif name in names and not settings.field(name).upload:
                settings = settings.changed(name, text)
        return settings

    def query(self) -> str:
        """The example, and the fields that differ from their defaults, for a URL."""
        names = [name for name, text in self.defaults().items() if name == "example" or self.text(name) != text]
        return urlencode({name: self.text(name) for name in names}, safe=":,*()/")

    def field(self, name: str) -> Field:
        field = self._own_fields.get(name) or describe(name, self.example)
        if name == "method":
            return dataclasses.replace(field, choices={**field.choices, **{own: own for own in self.editions}})
        return field

    @cached_property
    def _own_fields(self) -> dict[str, Field]:
        return {name: field for edition in self.editions.values() for name, field in edition.fields.items()}

    def changed(self, name: str, text: str) -> "Settings":
        field = self.field(name)
        if field.choices and text not in field.choices:
            raise cecm.InputError(f"{field.label} must be one of {', '.join(field.choices)}.", name)
        if len(text) > limits.MAX_TEXT_LENGTH:
            raise cecm.InputError(f"{field.label} takes at most {limits.MAX_TEXT_LENGTH} characters.", name)
        return dataclasses.replace(self, given={**self.given, name: text})

    @property
    def files(self) -> Files:
        """The uploads of the fields that apply."""
        return {name: self.chosen_files[name] for name in self.defaults() if name in self.chosen_files}

    def with_files(self, files: Mapping[str, Upload | None]) -> "Settings":
        """None takes a file away. Those of fields that do not apply are dropped."""
        chosen = {**self.files, **files}.items()
        applying = {name: upload for name, upload in chosen if upload and name in self.defaults()}
        return dataclasses.replace(self, chosen_files=applying)

    def missing_files(self) -> str:
        """A request for the uploads without which nothing can be solved. Empty if they are all there."""
        applying, files = self.defaults(), self.files
        if SAVED in applying and SAVED not in files:
            return "Choose a saved run."
        if MESH in applying and MESH not in files:
            return "Choose a mesh, or a result file." if SAMPLES in applying else "Choose a mesh."
        if SAMPLES in applying and SAMPLES not in files and not _may_hold_results(files[MESH].mesh):
            return "Choose a file of samples."
        return "Choose a file with your rule, or paste it." if RULE in applying and RULE not in files else ""

    def invitation(self) -> str:
        """What to do once the uploaded mesh is on the stage."""
        if SAMPLES in self.defaults() and SAMPLES not in self.files:
            return "Press Run to integrate this file's own fields, or choose a file of samples."
        return "Press Run to solve on this mesh."

    def phrase(self, name: str) -> str:
        """One setting in a few words, such as "Steps 3"."""
        field, text = self.field(name), self.text(name)
        if field.read is switch:
            return field.label if text == "1" else f"not {field.label.lower()}"
        return field.choices.get(text) or f"{self.caption(name)} {text}"

    def caption(self, name: str) -> str:
        """A control's label, with its symbol where another control has the same label."""
        field = self.field(name)
        shared = any(other != name and self.field(other).label == field.label for other in self.defaults())
        return f"{field.label} {field.symbol}" if shared else field.label

    @property
    def example(self) -> str:
        return self.given.get("example", "lagrange")

    def options(self) -> Mapping[str, Any]:
        """The example's own options, with their defaults."""
        if self.example in _OWN_OPTIONS:
            return _OWN_OPTIONS[self.example]
        return cecm.EXAMPLES[self.example].options

    def same_problem(self, other: "Settings") -> bool:
        """Whether the two differ at most in the method and its options."""
        names = ["example", "fixed", *_OWN_DOMAINS, *self.options()]
        same_files = {**self.files, RULE: None} == {**other.files, RULE: None}
        return same_files and all(self.text(name) == other.text(name) for name in names)

    def same_run(self, other: "Settings") -> bool:
        return self.files == other.files and self.edition is other.edition and self.query() == other.query()

    def defaults(self) -> Mapping[str, str]:
        """The fields that apply, in the order of the form, each with its default text."""
        return self._defaults

    @cached_property
    def _defaults(self) -> dict[str, str]:
        teaching = self.example in cecm.EXAMPLES and cecm.EXAMPLES[self.example].teaching
        values = {
            "example": "lagrange",
            **self.options(),
            "method": "paper" if teaching else "damped",
        }
        values |= (options := self._options_of(self.given.get("method", values["method"])))
        if "seed" in options and self.example != SAVED:
            values["search"] = None
        if self.example != SAVED:
            values["fixed"] = None
        if "domain" in values and (domain := self.given.get("domain", "")) in _OWN_DOMAINS:
            values[domain] = _OWN_DOMAINS[domain]
            if domain == MESH:
                values.pop("cells", None)
        return {name: as_text(values[name]) for name in (*field_names(), *self._own_fields) if name in values}

    def _options_of(self, method: str) -> dict[str, Any]:
        if method == GIVEN:
            return dict.fromkeys([RULE, "convention"])
        if edition := self.editions.get(method):
            return {name: edition.method.options[argument].default for name, argument in edition.options.items()}
        return {name: option.default for name, option in cecm.METHODS[method].options.items()}

    def text(self, name: str) -> str:
        """Empty for a field that does not apply."""
        defaults = self.defaults()
        return self.given.get(name, defaults[name]) if name in defaults else ""

    def value(self, name: str) -> Any:
        """None for a field that is empty and may be."""
        field, text = self.field(name), self.text(name).strip()
        if not text and (field.blank or name not in self.defaults()):
            return None
        if not text:
            raise cecm.InputError(f"This needs a value, such as {self.defaults()[name]}", name)
        try:
            return field.read(text)
        except cecm.InputError as error:
            raise cecm.InputError(str(error), name) from None

    def values(self, *names: str) -> dict[str, Any]:
        """Keyword arguments: the empty fields are left to the library's defaults."""
        return {name: value for name in names if (value := self.value(name)) is not None}

    @property
    def method_controls(self) -> tuple[str, ...]:
        """The choice of the method, and its options."""
        return ("method", *self._options_of(self.text("method")))

    @property
    def checks_a_rule(self) -> bool:
        """Whether the visitor brings the rules, so that no method runs."""
        return self.given.get("method") == GIVEN

    @property
    def edition(self) -> Edition | None:
        """If the method is the user's own."""
        return self.editions.get(self.given.get("method", ""))

    def up_to_date(self) -> "Settings":
        """With the user's own methods as their files are now."""
        return dataclasses.replace(self, editions=SERVED.editions)

    def going_on(self, steered: bool = False) -> "Settings":
        """For a branch. Damped stands in where there is no method, or one that cannot be `steered` to a point."""
        settings = self.changed("search", "").up_to_date()
        return (
            settings.changed("method", cecm.Damped.name)
            if self.checks_a_rule or (steered and self.edition)
            else settings
        )

    def method(self) -> cecm.Method:
        """For a given rule, the one that would go on from it."""
        if self.checks_a_rule:
            return self.going_on().method()
        if not (edition := self.edition):
            return cecm.METHODS[self.text("method")](**self.values(*self.method_controls[1:]))
        method = edition.method
        for name, argument in edition.options.items():
            if self.text(name) != self.defaults()[name]:  # the text of a default may be rounded
                try:
                    method = method.changed(
                        **{argument: self.text(name) if self.field(name).read is str else self.value(name)}
                    )
                except cecm.InputError as error:
                    raise cecm.InputError(str(error), name) from None
        return method

    def with_method(self, method: cecm.Method) -> "Settings":
        """The same problem, solved once by `method`. A saved run never selects the user's own code."""
        if method.is_own:
            return self.going_on(steered=True)
        options = {name: as_text(value) for name, value in method.settings.items()}
        return dataclasses.replace(self, given={**self.given, "method": method.name, "search": "", **options})

    def with_ranges(self) -> "Settings":
        """Offer a range for each parameter that has none, and drop those of parameters that are gone."""
        try:
            used = cecm.formula_parameters(self.text("formulas"))
            known = ranges(self.text("params"))
        except cecm.InputError:
            return self  # Run says what is wrong
        if set(used) == set(known):
            return self
        return self.changed("params", "; ".join(f"{n} = {known.get(n, OFFERED_RANGE)}" for n in used))


def _may_hold_results(mesh: cecm.Mesh | None) -> bool:
    """Whether the mesh's file is of a format that can hold fields too."""
    formats = [entry.name for entry in cecm.MESH_FORMATS if entry.read_results]
    return mesh is not None and mesh.reading.format in formats
