from .tolerance import tolerance_factor as tolerance_factor
