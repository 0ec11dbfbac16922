# For conda: conda env create -f environment.yml, from this folder.
# conda supplies Python, and pip the pinned versions that running needs.
name: windbook
channels:
  - conda-forge
dependencies:
  - python>=3.11,<3.15  # the pins have wheels for these
  - pip
  - pip:
      - -r requirements.txt
      - -e .
