"""`python -m parcolony`."""

import sys

from parcolony.cli.main import main

sys.exit(main())
