"""Notebook 07: its cost against the released notebook, the hot spots, the rows and the periods."""

import os
import tempfile
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from commands import windbook_cost
from harness import ROOT, best_seconds, cpu_seconds, report

from windbook import offshore, parallel, readers
from windbook.methods.offshore.joint_model import PRESETS
from windbook.offshore.frame import Frame
from windbook.offshore.hot_spots import Damage
from windbook.offshore.site import Site

RELEASED = ROOT / "tests/stored/format_1/notebooks/07_offshore_fatigue.ipynb"
WELDS = offshore.Welds(offshore.weld_class(), ultimate_mpa=490.0)


def whole_run(notebook: object) -> tuple[float, float]:
    """CPU seconds, and the largest process's memory in MB, on one core."""
    one_core = partial(os.sched_setaffinity, 0, {min(os.sched_getaffinity(0))})
    with tempfile.TemporaryDirectory() as out:
        used = windbook_cost("run", notebook, "--out", out, preexec_fn=one_core)
    return used.cpu_s, used.largest_process_mb


def jacket(bays: int) -> Frame:
    """Four legs with crossed braces in 50 m of water: 20 members a bay, and 5 above them."""
    corners = [(1, 1), (-1, 1), (-1, -1), (1, -1)]
    joints, members = {"deck": [0, 0, 22], "top": [0, 0, 87.6]}, {}
    for level, side in product(range(bays + 1), range(4)):
        half = 7 - 3 * level / bays
        joints[f"{level}.{side}"] = [*(half * np.array(corners[side])), -50 + 66 * level / bays]
    for bay, side in product(range(bays), range(4)):
        ends = [f"{bay + up}.{(side + on) % 4}" for up in (0, 1) for on in (0, 1)]
        joints[cross := f"x{bay}.{side}"] = np.mean([joints[end] for end in ends], axis=0).tolist()
        members[f"leg {ends[0]}"] = {"joints": ends[::2], "section": "leg"}
        members |= {f"{cross} {end}": {"joints": [cross, end], "section": "brace"} for end in ends}
    for side in range(4):
        members[f"strut {side}"] = {"joints": [f"{bays}.{side}", "deck"], "section": "strut"}
    members["tower"] = {"joints": ["deck", "top"], "section": ["base", "top"]}
    tubes = {"leg": (1.2, 0.04), "brace": (0.8, 0.02), "strut": (3.5, 0.06)}
    tubes |= {"base": (5.6, 0.032), "top": (4, 0.025)}
    return readers.read_frame(
        {"water_depth_m": 50, "hub_height_m": 90, "rotor_diameter_m": 126, "rotor_joint": "top"}
        | {"cut_in_ms": 3, "rated_ms": 11.4, "cut_out_ms": 25, "masses": {"top": {"mass_t": 350}}}
        | {"sections": {name: {"diameter_m": d, "wall_m": t} for name, (d, t) in tubes.items()}}
        | {"joints": joints, "members": members, "feet": {f"0.{i}": "clamped" for i in range(4)}}
    )


def damage_of(frame: Frame, site: Site, simulations: int) -> Damage:
    response = offshore.FrameResponse(offshore.solve_modes(frame), readers.read_rotor_loads(frame))
    climate = site.at_hub(frame.structure.hub_height_m, 0.14)
    return offshore.count_damage(response, climate, WELDS, simulations)


def analyse(site: Site) -> None:
    rng, damage = np.random.default_rng(0), damage_of(readers.read_frame("oc3_monopile"), site, 6)
    joint = offshore.fit_joint(site.states, offshore.fit_winds(site.states.wind_ms).chosen)
    sampled = offshore.sample_lives(site, joint, damage, 563, 144, rng)
    offshore.life_by_years(site, damage, sampled, rng)


def against_the_release() -> None:
    (ours, memory), (released, _) = whole_run(7), whole_run(RELEASED)
    detail = f"{ours:.0f} s against {released:.0f} s"
    report("Offshore: default run over the released notebook's", ours / released, None, 2, detail)
    report("Offshore: memory of the default run (MB)", memory, None, 1000)


def against_the_hot_spots() -> None:
    site = offshore.stand_in_site("korea", 1, np.random.default_rng(1))
    frames = [jacket(bays) for bays in (2, 6, 14)]
    damage_of(readers.read_frame("oc3_monopile"), site, 1)  # warms the compiled counter
    seconds = [cpu_seconds(damage_of, frame, site, 2) for frame in frames]
    for frame, spent in zip(frames[1:], seconds[1:], strict=True):
        few, many = len(frames[0].members), len(frame.members)
        detail = f"{spent:.0f} s for {many} members, {seconds[0]:.0f} s for {few}"
        what = f"Offshore: time a hot spot at {many} members, over that at {few}"
        report(what, spent / many / (seconds[0] / few), None, 1, detail)


def against_the_record() -> None:
    times, states = PRESETS["korea"].stand_in(250, np.random.default_rng(1))
    one, all_25 = (np.searchsorted(times, np.datetime64(year)) for year in ("2002", "2026"))
    single, together = (
        best_seconds(partial(analyse, Site(states[:rows], times[:rows])), 1)
        for rows in (one, all_25)
    )
    detail = f"{together:.2f} s against {single:.2f} s for the first year alone"
    report("Offshore: 25 accumulation periods over one", together / single, None, 2, detail)

    columns = {"time": times, "wind": states.wind_ms, "hs": states.hs_m, "tp": states.tp_s}
    seconds = []
    with tempfile.TemporaryDirectory() as folder:
        for rows in (all_25, 10 * all_25):
            path = Path(folder) / f"{rows}.csv"
            pd.DataFrame(columns).head(rows).to_csv(path, index=False, float_format="%.2f")
            seconds.append(cpu_seconds(lambda path=path: analyse(readers.read_site(path))))
    detail = (
        f"{all_25:,} rows from CSV to life in {seconds[0]:.1f} s, tenfold in {seconds[1]:.1f} s"
    )
    report("Offshore: time at ten times the rows", seconds[1] / seconds[0], None, 12, detail)


if __name__ == "__main__":
    parallel.WORTH_A_POOL_S = np.inf  # CPU time is counted in this process alone
    if hasattr(os, "sched_setaffinity"):
        against_the_release()
    against_the_hot_spots()
    against_the_record()
