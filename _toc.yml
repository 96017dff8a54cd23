format: jb-book
root: notebooks/index
parts:
  - caption: The methods
    chapters:
      - file: notebooks/pid
      - file: notebooks/delta
      - file: notebooks/rls
      - file: notebooks/polynomials
      - file: notebooks/selftuning
      - file: notebooks/predictive
      - file: book/glossary
  - caption: The papers
    chapters:
      - file: notebooks/reactor
      - file: notebooks/lq
      - file: notebooks/gpc
      - file: notebooks/cascade
      - file: notebooks/semibatch
  - caption: What holds
    chapters:
      - file: notebooks/support
      - file: notebooks/ledger
      - file: notebooks/numbered
  - caption: Beyond the papers
    chapters:
      - file: notebooks/bench
      - file: notebooks/adaptation
      - file: notebooks/identify
  - caption: Manual
    chapters:
      - file: book/running
      - file: book/teaching
      - file: book/own-parts
      - file: book/rig
      - file: book/bench
      - file: book/logs
      - file: book/api
      - file: book/speed
      - file: book/developing
      - file: book/publishing
      - file: book/cite
      - file: book/references
