"""`python -m harness.paper_figures`."""

from harness.studies.lemma_figures import main

if __name__ == "__main__":
    main()
