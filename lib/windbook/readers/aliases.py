"""Other headings for the columns that several notebooks read, so that one file serves all."""

WIND_SPEED = (
    "wind_speed_ms",
    "wind_speed",
    "wind_speed_mps",
    "ws",
    "wspd",
    "wind",
)  # the vaguest last
ANY_SPEED = (*WIND_SPEED[:-1], "speed_ms", "speed", "wind")  # where no other speed is at hand
TIMESTAMP = ("time", "timestamp", "datetime", "date")
WAVE_HEIGHT = ("hs", "hm0", "swh", "wvht", "significant_wave_height")
WAVE_PERIODS = {
    "tp_s": ("tp", "dpd", "pp1d", "peak_period"),
    "ts_s": ("ts", "significant_period"),
    "tz_s": ("tz", "tm02", "apd"),
    "tm01_s": ("tm01",),
    "te_s": ("te", "energy_period"),
}
SEA_STATE = {"wind_speed_ms": WIND_SPEED, "hs_m": WAVE_HEIGHT} | WAVE_PERIODS
