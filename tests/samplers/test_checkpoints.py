import numpy as np
import pytest

from cases import random_case
from nestmax.samplers.chain import Chain
from nestmax.samplers.checkpoints import Supervisor
from nestmax.samplers.fitting import extend_until_converged


def supervised(path, stamp="same"):
    model, theta, rng = random_case(1, sites=3)
    z = model.simulate(theta, 8, rng)
    chains = [Chain(model, z, child, warmup=50) for child in rng.spawn(2)]
    return Supervisor(chains, "title", path, stamp, seconds=0)


def test_chains_are_extended_until_they_converge_or_reach_the_cap(tmp_path):
    fit = extend_until_converged(supervised(tmp_path / "a"), 20, 10_000, 100, 1.05)
    assert fit.attrs["converged"]
    assert 20 < fit["posterior"].sizes["draw"] < 10_000
    capped = extend_until_converged(supervised(tmp_path / "b"), 20, 50, 400, 1.01)
    assert not capped.attrs["converged"]
    assert capped["posterior"].sizes["draw"] == 50


def test_an_interrupted_extension_ends_with_the_same_fit(tmp_path, capsys):
    whole = extend_until_converged(supervised(tmp_path / "a"), 20, 10_000, 100, 1.05)
    first = supervised(tmp_path / "b")
    first.run(47)
    first.chains[0].run(55, lambda: first.at_rest(0))
    first.watch(1000)
    resumed = extend_until_converged(supervised(tmp_path / "b"), 20, 10_000, 100, 1.05)
    assert "resuming from a checkpoint" in capsys.readouterr().err
    assert resumed.identical(whole)


def flip_a_byte(content):
    middle = content.index(b"0/draws.npy") + 300
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize(
    ("spoil", "stamp", "notice"),
    [
        (lambda content: content, "other", "outdated"),
        (lambda content: content[:-100], "same", "damaged"),
        (lambda content: b"", "same", "damaged"),
        (lambda content: b"not a checkpoint", "same", "damaged"),
        (flip_a_byte, "same", "damaged"),
    ],
)
def test_a_bad_checkpoint_is_discarded_with_a_notice(tmp_path, capsys, spoil, stamp, notice):
    path = tmp_path / "chain.checkpoint"
    first = supervised(path)
    first.run(30)
    path.write_bytes(spoil(path.read_bytes()))
    second = supervised(path, stamp)
    assert f"which is {notice}" in capsys.readouterr().err
    assert second.chains[0].iterations == 0
    second.run(30)
    assert np.array_equal(second.chains[1].draws, first.chains[1].draws)
