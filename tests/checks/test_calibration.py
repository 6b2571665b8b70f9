"""A small calibration study passes, and fails once the sampler is broken."""

from nestmax.checks.calibration import calibration_ranks, uniformity_table
from nestmax.samplers.collapsed import sampler as collapsed


def test_the_sampler_is_calibrated():
    table = uniformity_table(calibration_ranks(range(50), seed=1))
    assert len(table) == 8
    assert table["uniform"].all()


def test_a_sampler_with_a_wrong_prior_fails(monkeypatch):
    monkeypatch.setattr(collapsed, "TAU_SHAPES", (5.0, 2.0))
    assert not uniformity_table(calibration_ranks(range(50), seed=1))["uniform"].all()
