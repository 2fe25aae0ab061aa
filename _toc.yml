format: jb-book
root: book/index
parts:
  - caption: Start here
    chapters:
      - file: book/primer
      - file: book/guide/your-queue
  - caption: The five papers
    chapters:
      - file: book/papers/ahn
      - file: book/papers/he2014
      - file: book/papers/shore1979
      - file: book/papers/skianis2006
      - file: book/papers/arizono2021
  - caption: Beyond the papers
    chapters:
      - file: book/beyond/accuracy
      - file: book/beyond/bounds
      - file: book/beyond/multi-server
      - file: book/beyond/networks
      - file: book/beyond/real-traffic
  - caption: Reference
    chapters:
      - file: book/reference/results
      - file: book/reference/errata
      - file: book/reference/notation
      - file: book/reference/api
      - file: book/reference/solver
      - file: book/reference/benchmarks
      - file: book/reference/citing
      - file: book/reference/contributing
      - file: book/reference/bibliography
