name: cstr
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip>=26.2
  # The lock's versions hold, but not its hashes, since pip cannot hash the project itself.
  - pip: [--no-require-hashes, -r requirements.lock, -e .]
