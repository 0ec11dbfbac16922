# From your own files to the probability of failure and lost energy:
#
#     windbook run -f docs/chain.yaml
#
# The files in data/ stand in for yours. Paths start from the folder that you run the command in.

03_long_term_uncertainty:
  data: data/loads/lavrio_stand_in.csv    # or runs/*.outb
  channel: flap
  slope: 10                               # near the slope of the S-N curve below
  mean_wind_speed: 8.5
  turbulence_class: B

04_optimat_sn_miner:
  data: data/optimat/optimat_constant_amplitude.csv
  static_data: data/optimat/optimat_static.csv
  spectrum_tests: data/optimat/optimat_variable_amplitude.csv

05_arima_and_copt:
  data: data/theni/hourly_wind.csv
  units: data/rts79/units.csv
  peak_load_mw: 2700

06_markov_availability:
  data: data/availability/theni_components.csv

08_lifetime_reliability:
  load_results: this_run                  # or the results.json of an earlier run
  material_results: this_run
  adequacy_results: this_run
  availability_results: this_run
  geometry: R04MD2                        # which of notebook 04's curves
  r_ratio: -1
  design_life_years: 25
