"""What a journal wants of a study: its tables, equations and figures, under the names of their files."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from hxlab.core.arrays import Indices
from hxlab.core.charts import Chart
from hxlab.core.labels import Labels
from hxlab.datasets.dataset import Dataset
from hxlab.datasets.tables.names import distinct, split_unit
from hxlab.experiments.network_study import charts
from hxlab.experiments.network_study.analysis import Analysis
from hxlab.experiments.network_study.equation import equation_latex, equation_text, scaling_table, weights_table
from hxlab.experiments.network_study.networks import Fitted
from hxlab.experiments.noise.ranking import ranking_chart
from hxlab.pipelines.training.report import label_with_unit
from hxlab.reports.latex import escaped, latex_table
from hxlab.reports.print_figures import FORMATS
from hxlab.surrogates.evaluation.metrics import LABELS
from hxlab.surrogates.storage import MODEL_FILES, MODEL_FOLDER

DOCUMENT, METHODS, PREDICTIONS, SPLITS = "study.tex", "methods.txt", "predictions.csv", "splits.csv"
_MODEL_FIGURES, _TARGET_FIGURES = ("neurons", "training"), ("parity", "deviation", "histogram", "noise")
_LONGEST_NAME = 30
_WEIGHT_DIGITS = 9
_MEASURES = ("mse", "rmse", "r", "colak_r", "signed_deviation", "mean_percent_error", "max_percent_error")
_HEADINGS = {**LABELS, "r": "R"}


def _file_words(names: Sequence[str]) -> dict[str, str]:
    """For each name, distinct letters and digits that every file system, and LaTeX, takes."""
    words = ["-".join(re.findall(r"[a-z0-9]+", split_unit(name)[0].lower()))[:_LONGEST_NAME] for name in names]
    if all(words) and len(set(words)) == len(words):
        return dict(zip(names, words, strict=True))
    return {
        name: f"{number}-{word}".rstrip("-") for number, (name, word) in enumerate(zip(names, words, strict=True), 1)
    }


class Layout:
    """The names of a study's files, which are known before any work. A study of one model leaves its name out."""

    def __init__(self, models: Sequence[str], targets: Sequence[str]) -> None:
        self._models, self._targets = _file_words(models), _file_words(targets)

    def name(self, kind: str, model: str, target: str | None = None) -> str:
        """Such as "parity-model-1-duty"."""
        own = [self._models[model]] if len(self._models) > 1 else []
        # Two hyphens, which no word holds, keep "a-b" of "c" apart from "a" of "b-c".
        return f"{kind}-{'--'.join([*own, self._targets[target]] if target else own)}".rstrip("-")

    def model_folder(self, model: str) -> str:
        return f"models/{self._models[model]}" if len(self._models) > 1 else MODEL_FOLDER

    @property
    def files(self) -> list[str]:
        """All that may be written, and patterns for what an earlier study of other columns wrote."""
        models, targets = self._models, self._targets
        figures = [self.name(kind, model) for model in models for kind in _MODEL_FIGURES]
        figures += [
            self.name(kind, model, target) for model in models for target in targets for kind in _TARGET_FIGURES
        ]
        tables = [self.name(kind, model) for model in models for kind in ("errors", "noise", "weights", "scaling")]
        saved = [*map(self.model_folder, models), "models/*", MODEL_FOLDER]
        return [
            *(DOCUMENT, METHODS, PREDICTIONS, SPLITS, "figures/*", "tables/*"),
            *(f"figures/{name}.{kind}" for name in (*figures, "comparison") for kind in FORMATS),
            *(
                f"tables/{name}.{kind}"
                for name in (*tables, "repeats", "neurons", "comparison")
                for kind in ("csv", "tex")
            ),
            *(f"tables/{self.name('equation', model)}.{kind}" for model in models for kind in ("txt", "tex")),
            *(name.replace(MODEL_FOLDER, folder, 1) for folder in saved for name in MODEL_FILES),
        ]


@dataclass(frozen=True)
class PaperTable:
    """`frame` has every digit, under names for programs. `shown` is what a reader sees."""

    frame: pd.DataFrame
    shown: pd.DataFrame
    caption: str
    digits: int = 4


def _headed(frame: pd.DataFrame) -> pd.DataFrame:
    """With a reader's headings. Rounded as other numbers are, every good R would read as exactly 1."""
    exact = {name: frame[name].map("{:.6f}".format, na_action="ignore") for name in ("r", "colak_r") if name in frame}
    return frame.assign(**exact).rename(columns=lambda name: _HEADINGS.get(name, name.replace("_", " ").capitalize()))


@dataclass(frozen=True)
class Manuscript:
    """`band` is that of the parity plots, in percent."""

    dataset: Dataset
    analysis: Analysis
    comparison: pd.DataFrame
    noise: pd.DataFrame
    methods: str
    band: float | None

    @cached_property
    def layout(self) -> Layout:
        return Layout(list(self.analysis.plan.models), self.analysis.targets)

    def _label(self, name: str) -> str:
        origin = self.dataset.origin
        return label_with_unit(name, self.dataset.units, Labels(origin.labels if origin else {}))

    def _table(self, frame: pd.DataFrame, caption: str, columns: Sequence[str]) -> PaperTable:
        shown = frame[[name for name in columns if name != "model" or len(self.analysis.kept) > 1]]
        shown = shown.assign(target=shown["target"].map(self._label)) if "target" in shown else shown
        return PaperTable(frame, _headed(shown), caption)

    def _of(self, frame: pd.DataFrame, model: str) -> pd.DataFrame:
        return frame[frame["model"] == model] if len(frame) else frame

    @cached_property
    def tables(self) -> dict[str, PaperTable]:
        analysis, tables = self.analysis, {}
        level = f"{100 * analysis.plan.confidence:g} % confidence interval"
        if len(self.comparison):
            caption = f"The ratio of the test RMSE to that of {self.comparison['against'].iloc[0]}, with its {level}."
            columns = ["model", "target", "ratio", "ratio_lower", "ratio_upper", "splits_worse", "splits", "verdict"]
            tables["comparison"] = self._table(self.comparison, caption, columns)
        tables["repeats"] = self._repeats()
        caption = "The median scaled MSE over the splits, by the number of hidden neurons."
        columns = ["model", "neurons", "training", "validation", "test", "times_chosen"]
        tables["neurons"] = self._table(analysis.neurons, caption, columns)
        for model, network in analysis.kept.items():
            caption = (
                f"{model}: the errors of the network reported. R is Pearson's coefficient, and a deviation is "
                "100 (actual − predicted) / actual."
            )
            own = {
                "errors": self._table(self._of(analysis.errors, model), caption, ["target", "part", "rows", *_MEASURES])
            }
            if len(noise := self._of(self.noise, model)):
                caption = f"{model}: the factor by which noise on one input multiplies the test RMSE, with its {level}."
                own["noise"] = self._table(
                    noise, caption, ["target", "rank", "input", "factor", "factor_lower", "factor_upper"]
                )
            weights, scaling = weights_table(network.plain), scaling_table(network.plain)
            caption = f"{model}: the weights w and v and the bias b of each hidden neuron j, and the output biases c."
            own["weights"] = PaperTable(weights, weights, caption, _WEIGHT_DIGITS)
            shown = _headed(scaling.assign(column=scaling["column"].map(self._label)))
            own["scaling"] = PaperTable(
                scaling, shown, f"{model}: the ranges that are scaled to [-1, 1].", _WEIGHT_DIGITS
            )
            tables |= {self.layout.name(kind, model): table for kind, table in own.items()}
        return tables

    def _repeats(self) -> PaperTable:
        tested = self.analysis.splits[self.analysis.splits["part"] == "test"].groupby(["model", "target"], sort=False)
        measures = ["mse", "rmse", "r", "mean_percent_error"]
        spread = tested["rmse"].agg(["min", "max"]).rename(columns={"min": "least_rmse", "max": "largest_rmse"})
        frame = pd.concat([tested[measures].median(), spread], axis=1).reset_index()
        caption = f"The median test errors over {self.analysis.plan.repeats} splits, and the range of the RMSE."
        table = self._table(frame, caption, list(frame))
        return PaperTable(frame, table.shown.rename(columns=lambda name: name.replace("rmse", "RMSE")), caption)

    @cached_property
    def charts(self) -> dict[str, Chart]:
        found = {"comparison": charts.comparison_chart(self.comparison)} if len(self.comparison) else {}
        for model, network in self.analysis.kept.items():
            found[self.layout.name("neurons", model)] = charts.neurons_chart(
                self._of(self.analysis.neurons, model), network
            )
            found[self.layout.name("training", model)] = charts.training_chart(network)
            for target in network.targets:
                found |= {
                    self.layout.name(kind, model, target): chart for kind, chart in self._target_charts(network, target)
                }
        return found

    def _target_charts(self, network: Fitted, target: str) -> Iterator[tuple[str, Chart]]:
        label, model = self._label(target), network.fit.model
        yield "parity", charts.banded_parity_chart(network, target, label, self.band)
        yield "deviation", charts.deviation_chart(network, target, label, pd.Series(self.dataset.row_numbers))
        yield "histogram", charts.histogram_chart(network, target, label)
        if len(noise := self._of(self.noise, model)):
            yield "noise", ranking_chart(noise[noise["target"] == target], f"{model}: {target}")

    @property
    def predictions(self) -> pd.DataFrame:
        """Every row for each model, with its part of the kept network's split."""
        return predictions_of(self.analysis.kept, self.dataset.row_numbers)

    @property
    def texts(self) -> dict[str, str]:
        """Every file of LaTeX or plain text. `DOCUMENT` includes all the others."""
        texts = {
            f"tables/{name}.tex": latex_table(table.shown, table.caption, name, digits=table.digits)
            for name, table in self.tables.items()
        }
        body = [escaped(self.methods), *(rf"\input{{{name}}}" for name in texts)]
        for model, network in self.analysis.kept.items():
            stem = f"tables/{self.layout.name('equation', model)}"
            texts |= {f"{stem}.tex": equation_latex(network.plain), f"{stem}.txt": equation_text(network.plain)}
            body.insert(len(body) - len(self.tables), rf"\paragraph{{{escaped(model)}}}\mbox{{}}\input{{{stem}.tex}}")
        for number, (name, chart) in enumerate(self.charts.items()):
            # LaTeX holds back only so many floats.
            body += [r"\clearpage"] if number % 2 == 0 else []
            caption = escaped(f"{chart.title}. {chart.caption}")
            figure = rf"\includegraphics{{figures/{name}.pdf}}\caption{{{caption}}}\label{{fig:{name}}}"
            body.append(rf"\begin{{figure}}[!htbp]\centering{figure}\end{{figure}}")
        start = [r"\documentclass{article}", r"\usepackage{amsmath,amssymb,booktabs,graphicx}", r"\begin{document}"]
        return texts | {METHODS: f"{self.methods}\n", DOCUMENT: "\n\n".join([*start, *body, "\\end{document}\n"])}


def predictions_of(networks: Mapping[str, Fitted], row_numbers: Indices) -> pd.DataFrame:
    tables = []
    for model, network in networks.items():
        places = pd.DataFrame({"model": model, "table_row": row_numbers, "split": "not scored"})
        for part, rows in zip(("train", "validation", "test"), network.fit.parts, strict=True):
            places.loc[rows, "split"] = part
        predicted = pd.DataFrame(network.predicted, columns=[f"predicted_{name}" for name in network.targets])
        table = pd.concat([places, network.frame, predicted], axis=1)
        tables.append(table.set_axis(distinct(list(table.columns)), axis=1))
    return pd.concat(tables, ignore_index=True)
