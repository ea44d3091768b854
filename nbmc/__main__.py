"""``python -m nbmc`` is the ``nbmc`` command."""

import sys

from nbmc._cli.main import main

sys.exit(main())
