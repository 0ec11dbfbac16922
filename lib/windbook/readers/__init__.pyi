from .load_cases import read_load_cases as read_load_cases
from .load_set import count_load_set as count_load_set
from .site_wind import measured_wind_speeds as measured_wind_speeds
