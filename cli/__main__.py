"""`python -m hxlab.cli`, for systems where the `hxlab` script is not on the path."""

from hxlab.cli.main import main

if __name__ == "__main__":
    main()
