import sys

from steadygrid.cli import main

sys.exit(main())
