import pytest

from benchmarks.refusals import TOO_LARGE, refuse


@pytest.mark.slow
@pytest.mark.parametrize("name", TOO_LARGE)
def test_a_request_past_a_limit_is_refused_within_2_gb(name):
    refuse(*TOO_LARGE[name])


@pytest.mark.parametrize(("arguments", "cause"), TOO_LARGE.values(), ids=TOO_LARGE)
def test_each_limit_is_named(cli, arguments, cause):
    assert cause in cli(*arguments.split(), status=2).stderr
