"""`python -m lmteach` is the same as `lmteach`."""

from lmteach.cli import main

raise SystemExit(main())
