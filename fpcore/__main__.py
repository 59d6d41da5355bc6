"""``python -m fpcore``."""

from fpcore.cli import main

if __name__ == "__main__":
    main()
