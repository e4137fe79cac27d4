import pytest


@pytest.fixture
def run(solve):
    """run(text, time) runs a model until that time, once for each solver, and requires that it ends well."""

    def run(text, time, *flags):
        done = solve(f"{text}\nhorizon: {{time: {time}}}", *flags)
        assert done.status == 0, done.stderr
        return done

    return run
