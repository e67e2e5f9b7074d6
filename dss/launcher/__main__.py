import sys

from dss.launcher.cli import main

sys.exit(main())
