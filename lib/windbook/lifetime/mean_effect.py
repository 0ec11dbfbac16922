"""What the mean stress does to a section, and what ignoring it would have given."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from windbook.display import Listing, Part, Sentence, Shown
from windbook.fatigue.cycles import Cycles
from windbook.lifetime.blade import BladeSection
from windbook.lifetime.mean_stress import DiagramState, Laminate
from windbook.lifetime.reliability import LifeSample, design_points, index_of, sample_life


@dataclass(frozen=True)
class MeanStressEffect(Shown):
    """The section assessed in several ways, by their names. Empty where no mean stress counts."""

    ways: dict[str, dict[str, Any]]
    untested_share: float = 0.0

    def headline(self) -> dict[str, float]:
        if not self.ways:
            return {}
        return {"The same, had the mean been ignored": self.ways["ignored"]["failure_probability"]}

    def describe(self) -> Iterator[Part]:
        if not self.ways:
            yield (
                "Here one curve serves all cycles. The mean stress counts where load_results are "
                "notebook 09's and r_ratio is left out."
            )
            return
        counted, ignored = self.ways["counted"], self.ways["ignored"]
        yield Sentence(
            "Ignoring the mean would give the section **{ratio:.3g} times** its median life, and a "
            "probability of {ignored:.2g} for {counted:.2g}. A section sized without the mean "
            "would carry {stress:.2f} times the stress, and really fail with probability "
            "**{real:.2g}**.",
            ratio=ignored["median_life_years"] / max(counted["median_life_years"], 1e-300),
            ignored=ignored["failure_probability"],
            counted=counted["failure_probability"],
            stress=self.ways["sized_without"]["stress_per_load"] / counted["stress_per_load"],
            real=self.ways["sized_without"]["failure_probability"],
        )
        names = {
            "counted": "with the mean",
            "other_face": "with the mean, on the other face",
            "ignored": "with all means zero",
            "sized_without": "sized with all means zero, assessed with them",
        }
        frame = pd.DataFrame([{"": names[way]} | row for way, row in self.ways.items()])
        headings = ["section", "c (MPa per load)", "median life (years)", "probability", "β"]
        yield Listing(frame.set_axis(headings, axis=1), "mean_stress", "What the mean stress does.")
        if self.untested_share > 0.05:
            yield (
                f"{self.untested_share:.0%} of the damage is done outside the tested R-ratios, "
                "where life rests on a straight line to the static strength."
            )


def ignore_the_mean(section: BladeSection, life: LifeSample, seed: int) -> MeanStressEffect:
    """Assess the section again with all means zero, and assess the one that that would size."""
    design, years = section.design, section.years
    if section.face is None or section.all_cycles is None or not isinstance(design, DiagramState):
        return MeanStressEffect({})
    cycles, diagram = section.all_cycles, design.laminate.median
    ranges, row = np.unique(cycles.ranges, return_inverse=True)
    counts = np.bincount(row, cycles.counts).astype(float)
    flat = replace(design, yearly=Cycles(ranges, np.zeros(ranges.size), counts))
    if diagram.untested(np.zeros(1), np.ones(1))[0]:  # as a designer would: the nearest curve
        nearest = design.laminate.curves[int(np.abs(diagram.rays).argmin())]
        flat = replace(flat, laminate=Laminate.of_one_curve(nearest))
    lean = replace(design, stress_per_load=flat.sized(years, section.factors.total).stress_per_load)
    ways = {"counted": design, "other_face": section.other_face, "ignored": flat}
    found, samples = {}, max(life.mean.size // 4, 300)
    for way, state in (ways | {"sized_without": lean}).items():
        if state:
            loaded = state.scaled(section.load_scale)
            if way != "counted":
                life = sample_life(loaded, design_points(loaded, [1, years]), samples, seed)
            found[way] = {
                "stress_per_load": state.stress_per_load,
                "median_life_years": loaded.median_years,
                "failure_probability": life.failure_probability(years)[0],
                "reliability_index": float(index_of(life.log_survival(years))),
            }
    means, amplitudes = (design.stress_per_load * x for x in (cycles.means, cycles.ranges / 2))
    damage = cycles.counts / diagram.life(means, amplitudes)
    return MeanStressEffect(
        found, float(damage @ diagram.untested(means, amplitudes) / damage.sum())
    )
