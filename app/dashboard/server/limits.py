"""What one server takes on, and what one visitor may ask of it. docs/dashboard.md lists them."""

import os

SOLVES_AT_A_TIME = 2
SEARCHES_AT_A_TIME = 1
SEARCH_WORKERS = max(1, (os.cpu_count() or 1) - 1)  # a core is left for the pages
EXPORTS_AT_A_TIME = 2
TURN_SECONDS = 0.5  # a solve then gives way to one that has had less time
MAX_JOB_SECONDS = 600
MAX_SEARCH_SECONDS = 120
MAX_GAUSS_POINTS = 2_000_000
MAX_SAMPLES = 5_000_000_000  # Gauss points times integrands; Section 6.3 at full size just fits
MAX_UPLOAD_BYTES = 200 * 10**6
MAX_TEXT_LENGTH = 4_000
RUNS_KEPT = 8
CLOSED_TAB_SECONDS = 15  # also the time that a new page has to connect
