"""What one server takes on, and what one visitor may ask of it. docs/dashboard.md lists them."""

import loky

SOLVES_AT_A_TIME = 2
SEARCHES_AT_A_TIME = 1
# loky's count heeds CPU affinity and a container's quota. One core is left for the pages.
SEARCH_WORKERS = max(1, loky.cpu_count() - 1)
EXPORTS_AT_A_TIME = 2
TURN_SECONDS = 0.5  # a solve then gives way to one that has had less time
LIVE_SECONDS = 5  # a solve that is predicted to take longer waits for Run
MAX_JOB_SECONDS = 600
MAX_SEARCH_SECONDS = 120
MAX_SWEEP_CELLS = 144
MAX_SWEEP_CELL_SECONDS = 20
MAX_GAUSS_POINTS = 2_000_000
MAX_SAMPLES = 5_000_000_000  # Gauss points times integrands; Section 6.3 at full size just fits
MAX_UPLOAD_BYTES = 200 * 10**6
MAX_TEXT_LENGTH = 4_000
MAX_PASTED_LENGTH = 1_000_000
RUNS_KEPT = 12
RUNS_LISTED = RUNS_KEPT + 4  # with room for the drafts and the examples that were only visited

CLOSED_TAB_SECONDS = 15
AWAY_SECONDS = 30 * 60  # for a tab whose connection dropped
AWAY_BYTES = 10**9  # for all such tabs together
