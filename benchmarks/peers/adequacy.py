"""gen-adequacy on its own copy of IEEE RTS-79."""

import numpy as np
from gen_adequacy import SingleNodeSystem, ieee_rts
from harness import best_seconds


def analytic(wind_mw=None, off_the_load=False):
    """Seconds for the outage table, LOLE in hours and in days, and LOEE; and the LOLE."""
    rts = ieee_rts()

    def work():
        load_mw = rts.load_profile - wind_mw if off_the_load else rts.load_profile
        # An old system caches its table.
        system = SingleNodeSystem(rts.gen_list, load_mw, None if off_the_load else wind_mw)
        hourly = system.lole(), system.epns()
        system.load_profile = load_mw.reshape(-1, 24).max(axis=1)
        return *hourly, system.lole()

    return best_seconds(work, 20), float(work()[0])


def with_wind(path, off_the_load):
    """The same with a wind trace: off the load hour by hour, or as its independent profile."""
    return analytic(np.load(path), off_the_load)


def sequential(years):
    """Seconds a simulated year, counting only hours and energy short."""
    rts, rng = ieee_rts(), np.random.default_rng(0)

    def work():
        for _ in range(years):
            short_mw = rts.load_profile - rts.generation_trace(rng=rng)
            short_mw = short_mw[short_mw > 0]
            yield short_mw.size, short_mw.sum()

    return best_seconds(lambda: list(work()), 3) / years
