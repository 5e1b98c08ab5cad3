"""`python -m outofsample` is the command `outofsample`."""

from outofsample.publish.cli import main

raise SystemExit(main())
