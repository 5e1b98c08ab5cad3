format: jb-book
root: book/index
parts:
  - caption: Five studies
    chapters:
      - file: chapters/dutch_mobility
      - file: chapters/indonesia
  - caption: Reference
    chapters:
      - file: book/method
      - file: book/rerunning
      - file: book/bibliography
