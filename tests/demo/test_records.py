import numpy as np
import pytest
from scipy import stats

from nestmax.data.ingest import ingest
from nestmax.demo import records as demo


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("demo")
    demo.write_demo(path, seed=1)
    return path


def test_the_reader_recovers_the_simulated_maxima(folder):
    result = ingest(folder, variables=demo.VARIABLES, sites="auto", start=None, end=None)
    maxima = result.maxima.maximum.to_numpy()
    kept = np.isfinite(maxima)
    assert maxima.shape == (120, 5, 9)
    assert 0.9 < kept.mean() < 1
    np.testing.assert_allclose(maxima[kept], demo.monthly_maxima(1)[kept], rtol=1e-6)
    assert result.warnings.empty
    assert result.sites.name.str.startswith("Simulated").all()


def test_the_seed_alone_decides_the_bytes(folder, tmp_path):
    demo.write_demo(tmp_path, seed=1)
    names = sorted(path.name for path in folder.iterdir())
    assert len(names) == 50
    assert all((tmp_path / name).read_bytes() == (folder / name).read_bytes() for name in names)
    assert not np.allclose(demo.monthly_maxima(1), demo.monthly_maxima(2))


def test_margins_are_trend_and_two_harmonics_plus_gev():
    month = np.arange(120)
    waves = [wave(2 * np.pi * k * month / 12) for k in (1, 2) for wave in (np.sin, np.cos)]
    design = np.column_stack([np.ones(120), month, *waves])
    maxima = np.stack([demo.monthly_maxima(seed)[:, :, 0] for seed in range(20)], axis=-1)
    for v, variable in enumerate(demo.VARIABLES):
        residuals = maxima[:, v] - design @ np.linalg.lstsq(design, maxima[:, v])[0]
        gev = stats.genextreme(-demo.MARGINS[variable].shape)
        standard = (residuals / residuals.std(axis=0)).ravel() * gev.std() + gev.mean()
        assert stats.kstest(standard, gev.cdf).pvalue > 0.001
