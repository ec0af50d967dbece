"""`python -m linefishdb`, for machines where the command is not on the PATH."""

from linefishdb._cli.main import main

if __name__ == "__main__":
    main()
