from .load_set import plot_damage_shares as plot_damage_shares
from .load_set import plot_lifetime_spectra as plot_lifetime_spectra
from .load_set import plot_load_roses as plot_load_roses
from .load_set import plot_markov_matrix as plot_markov_matrix
from .load_set import plot_record_dels as plot_record_dels
