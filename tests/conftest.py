from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, suppress_health_check=HealthCheck)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared_data():
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public reference data is not beside the checkout, in ../shared/data")
    return folder


@pytest.fixture(scope="session", autouse=True)
def no_rule_lies_below_its_lower_bound():
    """Every exact rule that any test finds in this process is held against the theorems."""
    from cecm_core.runs import recorder

    def checked(*arguments, run_of=recorder.run_of):
        run = run_of(*arguments)
        if run.polynomial_space and not run.final.faults and run.stop_reason != "cancelled":
            assert len(run.rule) >= (run.lower_bound or 1), run
        return run

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(recorder, "run_of", checked)
        yield
