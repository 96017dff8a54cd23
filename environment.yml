name: cstr
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  # pip refuses a local project beside hashed pins, so one step remains after creating this:
  #   pip install --no-deps --editable .
  - pip:
      - -r requirements.lock
