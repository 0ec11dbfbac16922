from .offshore import score_offshore as score_offshore
from .optimat import optimat_rows as optimat_rows
from .thesis_adequacy import printed_arima as printed_arima
from .thesis_adequacy import printed_load as printed_load
from .thesis_adequacy import printed_outage_table as printed_outage_table
from .thesis_adequacy import score_thesis_adequacy as score_thesis_adequacy
