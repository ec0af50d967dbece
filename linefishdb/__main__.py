"""`python -m linefishdb`, for machines where the command is not on the PATH."""

import os
import sys

if __name__ == "__main__":
    # Python puts the working directory first, where a stray file could pass for a plugin.
    if sys.path[0] == os.getcwd() and not sys.flags.safe_path:
        del sys.path[0]

    from linefishdb._cli.main import main

    main()
