"""What the tests keep of one run of a notebook."""

from dataclasses import dataclass, field

from tbcore.display.markdown import Shown
from tbcore.display.plots import Picture


@dataclass
class Run:
    variables: dict
    figures: dict = field(default_factory=dict)  # name: Matplotlib figure
    results: dict = field(default_factory=dict)
    findings: dict = field(default_factory=dict)  # id: row of claims.csv
    texts: list = field(default_factory=list)  # the Markdown that cells ended with

    @property
    def verdicts(self):
        return {name: row["verdict"] for name, row in self.findings.items()}

    def keep(self, shown):
        """Note what a cell ended with."""
        if isinstance(shown, Picture):
            self.figures[shown.name] = shown.figure
        elif isinstance(shown, Shown):
            self.texts.append(shown.markdown)
            self.results.update(shown.data.get("results", ()))
            self.findings.update({row["id"]: row for row in shown.data.get("findings", ())})

    def curve(self, figure, label, panel=0):
        """The x and y of the one line in a figure whose label starts with `label`."""
        lines = self.figures[figure].axes[panel].lines
        (line,) = (line for line in lines if line.get_label().startswith(label))
        return line.get_xydata().T
