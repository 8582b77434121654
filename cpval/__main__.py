"""``python -m cpval``."""

from cpval.cli import main

if __name__ == "__main__":
    main()
